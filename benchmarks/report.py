"""The targets and the tables of a run, as Markdown that reads well in a terminal, and as JSON."""

import json
import os
import platform
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import rzscan
from benchmarks.timing import Estimate, figure
from rzscan.kernels import machine

Cell = str | int | float | Estimate


@dataclass(frozen=True)
class Target:
    """A bound on a ratio, or without a bound something that must hold."""

    meaning: str
    at_most: float | None = None
    at_least: float | None = None

    def __str__(self) -> str:
        if self.at_most:
            return f"≤ {self.at_most:g}"
        return f"≥ {self.at_least:g}" if self.at_least else "yes"

    def met_by(self, value: Estimate | bool) -> bool:
        if isinstance(value, bool):
            return value
        return (self.at_least or 0) <= value.median <= (self.at_most or float("inf"))


TARGETS = {
    "agree": Target("the peers give rzscan's answers"),
    "C": Target("time over that of C", at_most=1.5),
    "SciPy": Target("times faster than SciPy", at_least=500),
    "NumPy": Target("times faster than NumPy", at_least=8),
    "JAX": Target("times faster than JAX", at_least=1.5),
    "family": Target("the paper's slowest closed-form family, over Bardeen", at_most=5),
    "shuffled": Target("shuffled points over ordered ones", at_most=1.5),
    "threads": Target("speed of two threads over one", at_least=1.8),
    "file": Target("scan to a file, over computing or a plain write", at_most=1.3),
    "few": Target("`evaluate` on 64 points, times faster than SciPy", at_least=10),
    "warm": Target("warm `rzscan scan bardeen`, over `import numba, h5py`", at_most=3),
    "light": Target("`--help` and `list` import no Numba"),
    "cold": Target("first run, over the same import", at_most=50),
    "announced": Target("the first run says that it is compiling"),
    "avx2": Target("time with AVX2 over native", at_most=2.5),
    "avx2 agrees": Target("AVX2 gives the same answers"),
}


@dataclass(frozen=True)
class Table:
    """Figures under a title."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def __str__(self) -> str:
        lines = [[_text(cell) for cell in row] for row in (self.columns, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        rows = (f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)
        return f"### {self.title}\n\n{''.join(rows)}"


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return figure(cell)
    return f"{cell:,}" if isinstance(cell, int) else " ".join(str(cell).split()).replace("|", r"\|")


def describe_machine() -> dict[str, Any]:
    """The hardware and the versions."""
    name = platform.processor() or platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            name = found[1]
    facts: dict[str, Any] = {
        "CPU": f"{name} ({machine.cpu()[0]})",
        "cores": os.cpu_count(),
        "system": platform.system(),
        "Python": platform.python_version(),
        "rzscan": rzscan.__version__,
    }
    for package in "numba", "numpy", "scipy", "jax":
        with suppress(PackageNotFoundError):
            facts[package] = version(package)
    if hasattr(os, "getloadavg"):
        facts["load at the start"] = round(os.getloadavg()[0], 1)
    return facts


@dataclass
class Report:
    """Prints each table as it comes."""

    machine: dict[str, Any] = field(default_factory=describe_machine)
    tables: dict[str, Table] = field(default_factory=dict)
    measured: list[tuple[str, str, Estimate | bool]] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def table(
        self, key: str, title: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]
    ) -> None:
        self.tables[key] = Table(title, columns, list(rows))
        print(self.tables[key], flush=True)

    def target(self, key: str, case: str, value: Any) -> None:
        """Record whether something holds, or a ratio in each round."""
        self.measured.append((key, case, value if isinstance(value, bool) else Estimate.of(value)))

    def skip(self, what: str, why: str) -> None:
        self.skipped.append(f"Skipped {what}: {why}.")
        print(self.skipped[-1], end="\n\n", flush=True)

    @property
    def wrong(self) -> bool:
        """Whether something that must hold does not. A slow run is not wrong."""
        return any(value is False for _, _, value in self.measured)

    def targets(self) -> Table:
        """Each target, beside what was measured."""
        rows: list[list[Cell]] = []
        for key, target in TARGETS.items():
            cases = [(case, value) for name, case, value in self.measured if name == key]
            for case, value in cases:
                shown = ("yes" if value else "no") if isinstance(value, bool) else value
                verdict = "met" if target.met_by(value) else "MISSED"
                rows.append([target.meaning, case, str(target), shown, verdict])
            if not cases:
                rows.append([target.meaning, "", str(target), "", "not run"])
        return Table("Targets", ["Measure", "Case", "Target", "Measured", "Verdict"], rows)

    def heading(self) -> str:
        facts = ", ".join(f"{name} {value}" for name, value in self.machine.items())
        return f"{facts}.\nFigures are medians of the rounds, with the quartiles in brackets.\n"

    def save(self, folder: Path) -> None:
        """Write speed.md and speed.json."""
        tables = {"targets": self.targets(), **self.tables}
        text = "\n".join([self.heading(), *map(str, tables.values()), *self.skipped])
        (folder / "speed.md").write_text(text, encoding="utf-8")
        content = {"machine": self.machine, "tables": tables, "skipped": self.skipped}
        (folder / "speed.json").write_text(json.dumps(content, default=asdict, indent=1) + "\n")
