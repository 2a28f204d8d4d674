"""Time rzscan on this machine, beside its peers. docs/speed.md has the method."""

import argparse
import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import rzscan
from benchmarks import (
    analyses,
    avx2,
    comparison,
    floor,
    images,
    modes,
    scaling,
    serial,
    stages,
    starting,
    surveys,
)
from benchmarks.figure import save_figure
from benchmarks.report import Report
from benchmarks.setting import Setting, Subject
from benchmarks.timing import WALL
from rzscan.cli.arguments import assignments

PARTS: dict[str, Callable[[Setting, Report], None]] = {
    part.__name__: part
    for part in (
        comparison.peers,
        comparison.few,
        stages.stages,
        scaling.families,
        scaling.groups,
        scaling.shuffled,
        surveys.box,
        surveys.survey,
        surveys.footprint,
        scaling.threads,
        scaling.sizes,
        images.images,
        modes.modes,
        modes.waves,
        modes.branches,
        analyses.compare,
        floor.floor,
        avx2.avx2,
        starting.formula,
        starting.start,
        serial.serial,  # these two come last, since the disk stays busy afterwards
        scaling.file,
    )
}
# These have their own metrics.
FIXED = (
    "peers",
    "images",
    "few",
    "box",
    "survey",
    "footprint",
    "waves",
    "branches",
    "compare",
    "formula",
    "start",
    "file",
)
COMPILING = ("floor", "avx2", "start")  # these compile the kernels anew


def _parser() -> argparse.ArgumentParser:
    parts = "\n".join(f"  {name:10}{part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog=f"parts:\n{parts}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("values", nargs="*", metavar="NAME=VALUES", help="the charges of --metric")
    add("--metric", help="your own: a formula for f, a TOML file or a catalogue name")
    add("--only", metavar="A,B", help="the parts to run")
    add("--quick", action="store_true", help=f"tiny sizes, and none of {', '.join(COMPILING)}")
    add("--yardstick", type=Path, metavar="FOLDER", help="holds yardstick.py, which builds the C")
    add("--no-jax", action="store_true", help="leave JAX out")
    add("-o", "--out", type=Path, default="build/benchmark", metavar="FOLDER", help="%(default)s")
    return parser


def _choose(arguments: argparse.Namespace) -> tuple[Setting, list[str]]:
    """The setting and the parts. Whatever is wrong with them comes out before any timing."""
    own = None
    if arguments.metric:
        own = Subject(arguments.metric, tuple(assignments(arguments.values)))
        own.points(64)
    elif arguments.values:
        raise rzscan.InputError(f"{arguments.values[0]} needs --metric")
    if arguments.yardstick and not (arguments.yardstick / "yardstick.py").is_file():
        raise rzscan.InputError(f"{arguments.yardstick} holds no yardstick.py")
    left_out = FIXED * bool(own) + COMPILING * arguments.quick
    names = [name for name in PARTS if name not in left_out]
    if arguments.only is not None:
        names = list(dict.fromkeys(name.strip() for name in arguments.only.split(",")))
    for name in names:
        if name not in PARTS:
            raise rzscan.InputError(f"unknown part {name!r}: choose from {', '.join(PARTS)}")
        if own and name in FIXED:
            raise rzscan.InputError(f"the part {name} has its own metrics: leave out --metric")
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise rzscan.InputError(f"cannot make {arguments.out}: {error.strerror}") from None
    jax = not arguments.no_jax
    return Setting(arguments.quick, own, arguments.yardstick, jax, arguments.out), names


def main(words: Sequence[str] | None = None) -> int:
    """The exit status is 1 if a check fails."""
    parser = _parser()
    try:
        setting, names = _choose(parser.parse_intermixed_args(words))
    except rzscan.InputError as error:
        parser.error(str(error))
    report, began = Report(), WALL()
    print(report.heading())
    for name in names:
        print(f"[{WALL() - began:.0f} s] {name}", file=sys.stderr, flush=True)
        PARTS[name](setting, report)
        report.save(setting.folder)  # an interrupted run keeps what it has
    print(report.summary())
    picture = setting.folder / "speed.png"
    picture.unlink(missing_ok=True)  # of an earlier run
    saved = "speed.md, speed.json" + ", speed.png" * save_figure(report, picture)
    print(f"[{WALL() - began:.0f} s] saved {saved} in {setting.folder}", file=sys.stderr)
    return int(report.wrong)


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every console has ≤ and µ
    sys.exit(main())
