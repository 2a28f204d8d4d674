"""A scan before it has run: a metric, the options and the points."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from rzscan.compute.buffers import Buffers
from rzscan.compute.options import NumbersLike, Options
from rzscan.errors import InputError, within
from rzscan.metrics.definition import Definition
from rzscan.sweep.file.layout import FORMAT, FORMAT_VERSION, Layout, stored_name
from rzscan.sweep.points.grid import Grid
from rzscan.sweep.points.sample import Sample
from rzscan.sweep.points.values import Arrays, points, read_values
from rzscan.sweep.run.provenance import build
from rzscan.system.forking import lock
from rzscan.version import __version__

if TYPE_CHECKING:
    from rzscan.compute.job import Job


_MOST_RADII = 100_000


class Plan:
    """Everything that decides a result's values. It can be sent to another process."""

    def __init__(self, definition: Definition, options: Options, grid: Grid) -> None:
        self.definition, self.options, self.grid = definition, options, grid
        self.size = math.prod(grid.shape)
        self.layout = Layout.create(definition, options, grid)
        self.version = build()  # of the process that made the plan
        self._job: Job | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self.version, self.definition, self.options, self.grid)

    @property
    def point_bytes(self) -> int:
        """The room that one point takes."""
        return self.layout.nbytes(self.layout.streamed) // self.size

    def job(self, on_compile: Callable[[], None] | None = None) -> Job:
        """The compiled kernels. Numba is not imported before this."""
        if self._job is None:
            if self.version != build():  # a worker can join at any time
                raise InputError(f"a worker has rzscan {build()}, the scan {self.version}")
            with lock:
                from rzscan.compute.job import Job

                self._job = self._job or Job(self.definition, self.options, on_compile)
        return self._job

    def fill(self, results: Buffers, rows: range, block: range) -> Arrays:
        """Compute a block into these rows. Returns its part of the streamed coordinates."""
        swept = self.grid.swept(block)
        self.job().fill(results, rows, self.grid.fixed | swept)
        streamed = swept if isinstance(self.grid, Sample) else {}
        return {stored_name(name, self.options.taken): each for name, each in streamed.items()}

    def compute(self, block: range, buffers: Buffers | None = None) -> Arrays:
        """A block's part of each streamed variable. `buffers` saves allocating it anew."""
        buffers = buffers or self.job().allocate(len(block))
        coordinates = self.fill(buffers, range(len(block)), block)
        if len(buffers.arrays["status"]) == len(block):
            return buffers.arrays | coordinates
        return {name: array[: len(block)] for name, array in buffers.arrays.items()} | coordinates

    def request(self) -> str:
        """Every option that affects the values, as JSON."""
        options = self.options
        request: dict[str, Any] = {"order": options.order, "quantities": options.quantities}
        if options.radii:
            request["radii"] = options.radii
        if options.has_modes:
            request |= {"spin": options.spin, "multipole": options.multipole}
        further = {
            name: getattr(options, name)
            for name in ("float32", "refine", "orbit", "observer", "overtone")
        }
        request |= {k: v for k, v in (further | {"derive": dict(options.derive)}).items() if v}
        return json.dumps(strict_json(request | self.grid.request()))

    def attributes(self, command: str) -> dict[str, Any]:
        """The root attributes of the result."""
        command = command.encode(errors="replace").decode()  # a file name need not be UTF-8
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "rzscan_version": __version__,
            "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {command}",
            "metric": self.definition.to_toml(),
            "request": self.request(),
        }


def make_options(
    definition: Definition,
    order: int,
    quantities: str | Iterable[str] | None,
    radii: object,
    spin: int,
    multipole: NumbersLike,
    refine: bool = False,
    float32: bool = False,
    **further: Any,
) -> Options:
    """`Options.create` for a user, whose radii are given like a charge's values."""
    listed = None if radii is None else _radii(radii)
    options = Options.create(definition, order, quantities, listed, spin, multipole, **further)
    if (options.spin, options.multipole, options.overtone) != (0, 2, 0) and not options.has_modes:
        raise InputError("spin, multipole and overtone choose a mode: add 'qnm' to the quantities")
    return replace(options, refine=bool(refine), float32=bool(float32))


def _radii(radii: object) -> list[float]:
    with within("radii"):
        values = read_values(radii)
        if not isinstance(values, float) and values.size > _MOST_RADII:
            raise InputError(f"a profile has at most {_MOST_RADII:,} points")
    return [values] if isinstance(values, float) else points(values).tolist()


def _received(version: str, definition: Definition, options: Options, grid: Grid) -> Plan:
    plan = Plan(definition, options, grid)
    plan.version = version
    return plan


def strict_json(value: Any) -> Any:
    """The same data in JSON's own terms: `null` for NaN and "inf" for infinity."""
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
