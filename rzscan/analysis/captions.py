"""What a table or a figure must say for its values to be read rightly."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from rzscan.analysis import labels
from rzscan.analysis.results import Result
from rzscan.api import evaluate
from rzscan.compute.quantities import QUANTITIES
from rzscan.compute.settings import named_choices, named_entries
from rzscan.errors import InputError
from rzscan.kernels.step import RATE
from rzscan.metrics.sanity_checks import rescaling_note

_PROBES = 64  # points
_NAMED = 4  # fixed charges in a label, beside those of a slice
_RESCALED = (
    r"$t$ is rescaled so that $f$ tends to 1: a frequency times $\sqrt{f_\infty}$ is in the "
    "formula's own $t$."
)


def notes(result: Result, names: Iterable[str], escape: Callable[[str], str]) -> list[str]:
    """Sentences on the mode, the source and the scale of t to which these variables refer."""
    names, sentences = list(names), []
    for subject, settings in result.axes.subjects(names):
        what = " of ".join(filter(None, [subject, named_choices(settings)]))
        if numbers := labels.whole_numbers(settings):
            sentences.append(f"{what}: {numbers}." if what else f"For {numbers}.")
        if entries := "; ".join(named_entries(settings)):
            sentences.append(escape(entries[0].upper() + entries[1:]) + ".")
    sources = [QUANTITIES[each] for name in names for each in result.axes.sources(name)]
    # An impact parameter is L/E, and so depends on the scale of t as well. So do most profiles.
    timed = any(q.units == RATE or "xi_" in q.name or q.dims for q in sources)
    if timed and _is_rescaled(result):
        sentences.append(_RESCALED)
    return list(dict.fromkeys(sentences))


def _is_rescaled(result: Result) -> bool:
    definition = result.metric.definition
    if definition.f is None:  # a fit's limit is never exactly 1
        return bool(rescaling_note(definition))
    found = evaluate(result.metric, result.thinned(_PROBES).charges(), quantities="time_scale")
    return bool((abs(found["time_scale"] - 1) > 1e-9).any())


def names_of(results: list[Result], given: str | Sequence[str] | None) -> list[str]:
    """A different label for each result of a figure. It names every slice that was taken."""
    if given is None:
        modes = [labels.whole_numbers(each.axes.settings(each.stored)) for each in results]
        if len({*modes} - {""}) < 2:  # they tell no results apart
            modes = [""] * len(results)
        texts = list(map(_label, results, modes))
    else:
        texts = [labels.for_figure(str(t)) for t in ([given] if isinstance(given, str) else given)]
        if len(texts) != len(results):
            raise InputError(f"there are {len(texts)} labels for {len(results)} results")
    counts, files = Counter(texts), Counter(result.name for result in results)
    for k, result in enumerate(results):
        if counts[texts[k]] > 1:
            has_own_file = result.name and files[result.name] == 1
            texts[k] += f" ({labels.for_figure(result.name) if has_own_file else k + 1})"
    return texts


def _label(result: Result, mode: str) -> str:
    """The metric's title, the slices, a few charges that are not at their default, and a mode."""
    definition, fixed = result.metric.definition, result.fixed
    sliced = {k: v for k, v in fixed.items() if k in result.request["swept"]}
    chosen = {k: v for k, v in fixed.items() if v != definition.charges[k].default}
    values, shown = list((sliced | chosen).items()), len(sliced) + _NAMED
    charges = labels.assignments(dict(values[:shown]), definition)
    parts = [labels.title_of(definition, labels.for_figure), charges, mode]
    return ", ".join(filter(None, parts)) + (", …" if len(values) > shown else "")
