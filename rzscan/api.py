"""The public functions: name a metric, scan it, evaluate it, load a result."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias

from rzscan.compute.options import Options
from rzscan.compute.settings import OPTIONS, showing, split_arrays
from rzscan.errors import InputError, InputWarning
from rzscan.metrics import sources
from rzscan.metrics.catalogue import names
from rzscan.metrics.definition import Definition
from rzscan.metrics.sanity_checks import sanity_warnings
from rzscan.sweep.points.grid import pairs
from rzscan.sweep.run import evaluating
from rzscan.sweep.run.choosing import runner_for
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.progress import Progress
from rzscan.values import Arrays

if TYPE_CHECKING:
    import xarray as xr
    from numpy.typing import ArrayLike

    from rzscan.compute.derived import DeriveLike
    from rzscan.compute.job import Job
    from rzscan.spacetime import Spacetime

MetricLike: TypeAlias = "Metric | str | os.PathLike[str] | xr.Dataset"

METRIC_KEYWORDS = ("g", "B2", "h", "r0", "columns", "f", "r", "vacuum", "by")
_HASHABLE = frozenset({int, float, str, type(None)})  # types of options that can key a job


class Metric:
    """A family of spacetimes, ds² = −f dt² + g dr² + h dΩ².

    Each function is a formula in r and the charges, as text or in SymPy. By default h = r² and
    g = 1/f; `B2` = f·g may stand in for g. `r0` is a surface inside which nothing is searched.
    """

    definition: Definition

    def __init__(
        self, f: object, *, g: object = None, B2: object = None, h: object = None, r0: object = None
    ) -> None:
        self.definition = _with_warnings(sources.from_formulas(f, g=g, B2=B2, h=h, r0=r0))

    @classmethod
    def from_table(
        cls,
        r: ArrayLike,
        f: ArrayLike,
        *,
        g: ArrayLike | None = None,
        B2: ArrayLike | None = None,
        h: ArrayLike | None = None,
        r0: object = None,
    ) -> Metric:
        """The metric that has these values at the radii `r`."""
        definition = sources.from_arrays(r, f, g=g, B2=B2, h=h, r0=r0)
        return cls.from_definition(_with_warnings(definition))

    @classmethod
    def from_definition(cls, definition: Definition) -> Metric:
        """The metric whose `definition` this is."""
        metric = cls.__new__(cls)
        metric.definition = definition
        return metric

    @property
    def name(self) -> str:
        """Its name in the catalogue or in its file; empty for a formula."""
        return self.definition.name

    @property
    def charges(self) -> tuple[str, ...]:
        """The names of its charges."""
        return tuple(self.definition.charges)

    def at(
        self, charges: Mapping[str, float | str] | None = None, /, **values: float | str
    ) -> Spacetime:
        """The spacetime at these charges, as in `at(q=0.5)` or `at({"lambda": 1}, order=6)`.

        Imprecise coefficients are refined, unless `refine=False`.
        """
        from rzscan.spacetime import Spacetime

        order: Any = 4 if "order" in self.charges else values.pop("order", 4)
        refine = "refine" in self.charges or bool(values.pop("refine", True))
        return Spacetime(self.definition, [*pairs(charges), *values.items()], order, refine)

    def __repr__(self) -> str:
        formulas = (f"{key} = {text}" for key, text in self.definition.understood().items())
        return f"<Metric {self.name or '; '.join(formulas)}>"


def get_metric(
    metric: MetricLike,
    *,
    g: object = None,
    B2: object = None,
    h: object = None,
    r0: object = None,
    columns: str | Sequence[str] | None = None,
    f: object = None,
    r: object = None,
    vacuum: bool = False,
    by: str | None = None,
) -> Metric:
    """The metric of a catalogue name, a formula for f, a TOML file, a table file or a result.

    `columns` names the columns of a table file that has no header, as in "r,f,g". For a table,
    `r`, `f`, `g`, `B2` and `h` are formulas in its columns' names, `vacuum` adds Schwarzschild's
    metric beyond the last row, and `by` names the column that tells a family's members apart.
    """
    plain = g is B2 is h is r0 is columns is f is r is by is None and not vacuum
    if plain and isinstance(metric, str) and (metric in names() or not _is_file(metric)):
        return _known_metric(metric)
    is_result = "xarray" in sys.modules and isinstance(metric, sys.modules["xarray"].Dataset)
    if not (is_result or isinstance(metric, Metric)):
        text: Any = metric
        options: Any = {"columns": columns, "f": f, "r": r, "vacuum": vacuum, "by": by}
        definition = sources.resolve(text, g=g, B2=B2, h=h, r0=r0, **options)
        return Metric.from_definition(_with_warnings(definition))
    if not plain:
        raise InputError(
            "g, B2, h, r0 and the options of a table do not apply to a Metric or to a result"
        )
    if isinstance(metric, Metric):
        return metric
    from rzscan.sweep.file.dataset import definition_of

    return Metric.from_definition(definition_of(metric))


@showing(OPTIONS)
def scan(
    metric: MetricLike,
    grid: Mapping[str, ArrayLike | str] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    order: int = 4,
    quantities: str | Iterable[str] | None = None,
    sample: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    client: Any = None,
    overwrite: bool = False,
    progress: bool | None = None,
    float32: bool = False,
    refine: bool = False,
    derive: DeriveLike = None,
    **keywords: Any,
) -> xr.Dataset:
    """Compute the quantities on the outer product of the charges' values, or on a Sobol sample.

    `grid` maps each charge to a number, an array or text such as "0:0.7:200". A charge that it
    leaves out takes its default, or 1000 points on its range.

    With `out`, the result goes into that HDF5 file and comes back lazily loaded, and the same
    call resumes a scan that was cut short. `client` is a Dask client or a scheduler's address.
    `progress` forces the bar on or off. `float32` stores the quantities in single precision.
    The other keywords are those of `evaluate`.
    """
    from rzscan.sweep.file import dataset
    from rzscan.sweep.run.to_file import scan_to_file
    from rzscan.sweep.run.to_memory import scan_to_memory

    definition, given = _split(metric, keywords)
    options = {"order": order, "quantities": quantities, "derive": derive, **given}
    plan = Plan.create(
        definition, pairs(grid), sample, seed, refine=refine, float32=float32, **options
    )
    reporter, command = Progress(progress), "rzscan.scan"
    if out is None:
        with runner_for(plan, threads, client, reporter) as runner:
            return dataset.from_arrays(plan, scan_to_memory(plan, runner, reporter), command)
    outcome = scan_to_file(
        plan,
        out,
        threads=threads,
        client=client,
        overwrite=overwrite,
        progress=reporter,
        command=command,
    )
    return dataset.from_file(outcome.path)


@showing(OPTIONS)
def evaluate(
    metric: MetricLike,
    charges: Mapping[str, ArrayLike | str] | None = None,
    *,
    order: int = 4,
    quantities: str | Iterable[str] | None = None,
    threads: int | None = None,
    refine: bool = False,
    derive: DeriveLike = None,
    **keywords: Any,
) -> Arrays:
    """The quantities and `status` at loose points, as a dict of NumPy arrays.

    The charges broadcast against each other, and each array has their shape; a profile has one
    more axis, for `radii`, and a mode one for a list as `multipole` and one for a list as
    `overtone`. `refine` computes the points with `imprecise_coefficients` again, in higher
    precision, at about a millisecond each.

    `orbit` is (A, E) for `precession`, and `observer` the radius for `shadow_radius`; arrays
    broadcast with the charges. `source` is "sgra" or "m87", and `mass`, a number or a formula in
    the charges, is set to its mass. `derive` maps further names to formulas in quantities and
    charges. Other keywords are those of `get_metric`.
    """
    definition, given = _split(metric, keywords)
    given, arrays = split_arrays(given) if given else (given, None)
    flat, shape = evaluating.broadcast(definition, pairs(charges), arrays)
    hashable = _HASHABLE.issuperset(map(type, (order, quantities, derive, *given.values())))
    make = _known_job if hashable else _job
    job = make(definition, order, quantities, derive, bool(refine), **given)
    return evaluating.run(job, flat, shape, threads)


def radial(
    metric: MetricLike,
    charges: Mapping[str, ArrayLike | str] | None = None,
    *,
    r: ArrayLike | str | None = None,
    x: ArrayLike | str | None = None,
    functions: str | Iterable[str] = "N2,B2",
    threads: int | None = None,
    **keywords: Any,
) -> Arrays:
    """Functions of many spacetimes along areal radii `r`, or along `x` = 1 − r0/r.

    The charges broadcast as in `evaluate`. Each function has their shape followed by that of
    `r` or `x`, and `status` has their shape. `wave_potential` takes `spin` and `multipole`, of
    which a list adds an axis. Other keywords are those of `get_metric`.
    """
    from rzscan.sweep.run import radial

    definition, given = _split(metric, keywords, radial.OPTIONS)
    return radial.along(definition, pairs(charges), r, x, functions, threads, given)


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a result file lazily. In a partial one, unfinished points are NaN and flagged."""
    from rzscan.sweep.file.dataset import from_file
    from rzscan.sweep.file.paths import as_path
    from rzscan.sweep.file.reading import find

    found = find(path)
    if found != as_path(path):
        warnings.warn(f"{path} is unfinished: loading {found}", stacklevel=2)
    return from_file(found)


def _split(
    metric: MetricLike, keywords: dict[str, Any], options: Iterable[str] = OPTIONS
) -> tuple[Definition, dict[str, Any]]:
    """The metric with those of the keywords that are its own, and those among `options`."""
    given = {name: keywords.pop(name) for name in options if name in keywords} if keywords else {}
    if not keywords:
        return get_metric(metric).definition, given
    own = {name: keywords.pop(name, None) for name in METRIC_KEYWORDS}
    definition = get_metric(metric, **own).definition
    for name in keywords:
        hint = f". A charge goes in a dict: {{{name!r}: ...}}" * (name in definition.charges)
        raise TypeError(f"unknown keyword {name!r}{hint}")
    return definition, given


def _is_file(text: str) -> bool:
    """Whether a file, or a family of them, has this name. Its metric may change between calls."""
    path = os.path.expanduser(text) if "~" in text else text
    return "\0" not in text and (
        os.access(path, os.F_OK) or ("{" in text and sources.names_a_file(text))
    )


def _with_warnings(definition: Definition) -> Definition:
    """The definition, after warning of what the command line puts in its notes."""
    on_columns = definition.note if definition.table is not None else ""
    for remark in filter(None, (on_columns, *sanity_warnings(definition))):
        warnings.warn(remark, InputWarning, stacklevel=3)
    return definition


def _job(definition: Definition, *options: Any, **further: Any) -> Job:
    return evaluating.job_for(definition, Options.create(definition, *options, **further))


# A sampler calls `evaluate` thousands of times with one metric and the same options.
_known_job: Callable[..., Job] = lru_cache(maxsize=64, typed=True)(_job)


@lru_cache(maxsize=64)
def _known_metric(text: str) -> Metric:
    return Metric.from_definition(_with_warnings(sources.resolve(text)))
