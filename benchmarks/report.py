"""The summary and the tables of a run, as Markdown that reads well in a terminal, and as JSON."""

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
from rzscan.kernels.simd import machine

Cell = str | int | float | Estimate


# What the summary has: ratios, and checks that must hold.
MEASURES = {
    "agree": "the peers give rzscan's answers",
    "SciPy": "times faster than SciPy",
    "NumPy": "times faster than NumPy",
    "JAX": "time over that of JAX",
    "C": "time over that of C",
    "new": "a new formula to 1e6 results, over JAX",
    "family": "the slowest formula, over Bardeen",
    "mode": "the slowest fundamental mode, over the default job",
    "overtone": "the slowest overtone, over the default job",
    "box mode": "a fundamental mode on the box, over the default job",
    "greybody": "a greybody factor, over the default job",
    "branches": "a map of modes keeps to one branch",
    "rings": "`rings`, over the default job",
    "ray": "one ray with everything, over the default job",
    "shuffled": "shuffled points over ordered ones",
    "box": "`evaluate` on the box, over the default job",
    "error": "`error_xi_ps` over `xi_ps,rz_xi_ps`",
    "survey": "a survey's point, over the default job",
    "survey JAX": "a survey's time over that of JAX",
    "threads": "speed of two threads over one",
    "serial": "serial share of a large scan, %",
    "file": "scan to a file, over computing or a plain write",
    "few": "`evaluate` on 64 points, times faster than SciPy",
    "overhead": "`evaluate` on 64 points, over its kernels",
    "compare": "`compare` on ten times the points, over before",
    "cold": "first scan on an empty cache, over a warm one",
    "light": "a warm start imports no Numba",
    "announced": "a first run that needs Numba says so",
    "avx2": "time with AVX2 over native",
    "avx2 agrees": "AVX2 gives the same answers",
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

    def measure(self, key: str, case: str, value: Any) -> None:
        """Record whether something holds, or a ratio in each round."""
        self.measured.append((key, case, value if isinstance(value, bool) else Estimate.of(value)))

    def skip(self, what: str, why: str) -> None:
        self.skipped.append(f"Skipped {what}: {why}.")
        print(self.skipped[-1], end="\n\n", flush=True)

    @property
    def wrong(self) -> bool:
        """Whether something that must hold does not. A slow run is not wrong."""
        return any(value is False for _, _, value in self.measured)

    def summary(self) -> Table:
        """The ratios and checks of the parts that ran."""
        rows: list[list[Cell]] = [
            [meaning, case, ("yes" if value else "no") if isinstance(value, bool) else value]
            for key, meaning in MEASURES.items()
            for name, case, value in self.measured
            if name == key
        ]
        return Table("Summary", ["Measure", "Case", "Measured"], rows)

    def heading(self) -> str:
        facts = ", ".join(f"{name} {value}" for name, value in self.machine.items())
        return f"{facts}.\nFigures are medians of the rounds, with the quartiles in brackets.\n"

    def save(self, folder: Path) -> None:
        """Write speed.md and speed.json."""
        tables = {"summary": self.summary(), **self.tables}
        text = "\n".join([self.heading(), *map(str, tables.values()), *self.skipped])
        (folder / "speed.md").write_text(text, encoding="utf-8")
        content = {"machine": self.machine, "tables": tables, "skipped": self.skipped}
        (folder / "speed.json").write_text(json.dumps(content, default=asdict, indent=1) + "\n")
