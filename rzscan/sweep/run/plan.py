"""A scan before it has run: a metric, the options and the points."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from rzscan.compute.buffers import Buffers
from rzscan.compute.options import Options
from rzscan.compute.settings import OPTIONS
from rzscan.errors import InputError
from rzscan.metrics.definition import Definition
from rzscan.sweep.file.layout import FORMAT, FORMAT_VERSION, Layout, stored_name
from rzscan.sweep.points.blocks import block_size
from rzscan.sweep.points.grid import Grid, make_grid
from rzscan.sweep.points.sample import Sample
from rzscan.sweep.run.provenance import build
from rzscan.system.forking import lock
from rzscan.values import Arrays
from rzscan.version import __version__

if TYPE_CHECKING:
    from rzscan.compute.job import Job


class Plan:
    """Everything that decides a result's values. It can be sent to another process."""

    def __init__(self, definition: Definition, options: Options, grid: Grid) -> None:
        self.definition, self.options, self.grid = definition, options, grid
        self.size = grid.size
        self.layout = Layout.create(definition, options, grid)
        self.version = build()  # of the process that made the plan
        self._job: Job | None = None

    @classmethod
    def create(
        cls,
        definition: Definition,
        values: Iterable[tuple[str, object]],
        sample: float | str | None = None,
        seed: int = 0,
        **options: Any,
    ) -> Plan:
        """The plan for a user's values of the charges, and the keywords of `Options.create`."""
        chosen = Options.create(definition, **options)
        return cls(definition, chosen, make_grid(definition, values, sample, seed))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_job": None}  # each process compiles its own

    @property
    def point_bytes(self) -> int:
        """The bytes that one point takes."""
        return self.layout.nbytes(self.layout.streamed) // self.size

    def block_size(self, cost: float, threads: int) -> int:
        """The points in one block, if each takes `cost` seconds."""
        alone = bool(self.definition.parameter)
        return block_size(self.size, cost, self.point_bytes, threads, alone)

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

    def request(self) -> dict[str, Any]:
        """Every option that affects the values."""
        options = self.options
        request: dict[str, Any] = {"order": options.order, "quantities": options.quantities}
        for keyword, value in options.settings.items():
            if not (OPTIONS[keyword].implicit and value == OPTIONS[keyword].default):
                request[keyword] = value
        derive = dict(options.derive)
        further = {"float32": options.float32, "refine": options.refine, "derive": derive}
        request |= {key: value for key, value in further.items() if value}
        return dict(strict_json(request | self.grid.request()))

    def attributes(self, command: str) -> dict[str, Any]:
        """The root attributes of the result."""
        command = command.encode(errors="replace").decode()  # a file name need not be UTF-8
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "rzscan_version": __version__,
            "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {command}",
            "metric": self.definition.to_toml(),
            "request": json.dumps(self.request()),
        }


def strict_json(value: Any) -> Any:
    """The same data in JSON's own terms: `null` for NaN and "inf" for infinity."""
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
