"""What a table or a figure must say for its values to be read rightly."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from rzscan.analysis.labels import whole_numbers
from rzscan.analysis.results import Result
from rzscan.api import evaluate
from rzscan.compute.quantities import QUANTITIES
from rzscan.compute.settings import named_choices, named_entries
from rzscan.kernels.step import RATE

_PROBES = 64  # points
_RESCALED = (
    r"$t$ is rescaled so that $f$ tends to 1: a frequency times $\sqrt{f_\infty}$ is in the "
    "formula's own $t$."
)


def notes(result: Result, names: Iterable[str], escape: Callable[[str], str]) -> list[str]:
    """Sentences on the mode, the source and the scale of t to which these variables refer."""
    names, sentences = list(names), []
    for subject, settings in result.axes.subjects(names):
        what = " of ".join(filter(None, [subject, named_choices(settings)]))
        if numbers := whole_numbers(settings):
            sentences.append(f"{what}: {numbers}." if what else f"For {numbers}.")
        sentences += [
            escape("; ".join(entries)) + "." for entries in [named_entries(settings)] if entries
        ]
    sources = [QUANTITIES[each] for name in names for each in result.axes.sources(name)]
    # An impact parameter is L/E, and so depends on the scale of t as well.
    if any(q.units == RATE or "xi_" in q.name for q in sources) and _is_rescaled(result):
        sentences.append(_RESCALED)
    return list(dict.fromkeys(sentences))


def _is_rescaled(result: Result) -> bool:
    if result.metric.definition.f is None:
        return False
    found = evaluate(result.metric, result.thinned(_PROBES).charges(), quantities="time_scale")
    return bool((abs(found["time_scale"] - 1) > 1e-9).any())
