"""From a user's file or Dataset to a Result that belongs to the metric that it names."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import numpy as np
import xarray as xr

from rzscan.analysis.dimensions import APART
from rzscan.analysis.results import Result, has
from rzscan.api import evaluate, load
from rzscan.errors import InputError, InputWarning
from rzscan.kernels.flags import Flag
from rzscan.sweep.file.reading import find, read_header

ResultLike: TypeAlias = "xr.Dataset | xr.DataTree | str | os.PathLike[str]"

_CHECKED = ("r0", "epsilon", "a0", "a1", "b0", "b1", "r_ps", "xi_ps", "r_isco", "omega_isco")
_PROBES = 32  # points
_ZERO = 1e-5  # a smaller value is compared absolutely
_SAME, _INTERPOLATED = 1e-4, 0.2  # relative: the worst of a scan's values, the median of others


@contextmanager
def opened(source: ResultLike, judged: bool = False) -> Iterator[Result]:
    """A Dataset, or a file that is closed again afterwards.

    Values of another metric give a warning, or an error if they are to be `judged` by this one.
    """
    if isinstance(source, xr.DataTree):  # a survey, whose root is an ordinary result
        source = source.to_dataset()
    if isinstance(source, xr.Dataset):
        yield _spot_checked(Result.of(source), judged)
        return
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a result file or a Dataset, not {type(source).__name__}")
    with load(source) as data:
        result = Result.of(data, Path(source).name)
        yield _spot_checked(result, judged) if read_header(find(source)).resaved else result


def _spot_checked(result: Result, judged: bool) -> Result:
    """The result, once a few of its points have been computed again and agree.

    A part of what `xr.concat` has joined names the first metric, whichever it came from.
    """
    names = [name for name in _CHECKED if name in result.stored]
    if not names:
        return result
    few = result.thinned(_PROBES)
    stored = few.values(names)
    fresh = evaluate(few.metric, few.charges(), quantities=names, **few.options(names))
    imprecise = Flag.imprecise_coefficients | Flag.imprecise_orbits
    sure, wrong = ~has(stored["status"] | fresh["status"], imprecise), []
    for name in names:
        both = sure & np.isfinite(stored[name]) & np.isfinite(fresh[name])
        old, new = stored[name][both], fresh[name][both]
        off = abs(old - new) / (np.maximum(abs(old), abs(new)) + _ZERO)
        if off.size and (np.median(off) > _INTERPOLATED if few.is_reworked else off.max() > _SAME):
            wrong.append(name)
    if len(wrong) >= min(len(names), 2):  # a user may have replaced one on purpose
        message = (
            f"{result.name or 'the result'} names the metric {result.metric.name or 'of a formula'}"
            f", but its values of {' and '.join(wrong[:2])} are not that metric's. {APART}"
        )
        if judged:
            raise InputError(message)
        warnings.warn(message, InputWarning, stacklevel=5)
    return result
