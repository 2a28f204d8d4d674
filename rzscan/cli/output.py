"""Text for the terminal."""

from __future__ import annotations

import json
import os
import re
import sys
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, TextIO

from rzscan.errors import InputWarning

if TYPE_CHECKING:
    from rzscan.metrics.definition import Definition

_printed_notes: set[str] = set()


def printable(text: str) -> str:
    """The text with its control characters spelled out: someone's title cannot steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def say(text: str = "", *, err: bool = False) -> None:
    """Print a result or, with `err`, a message."""
    stream = sys.stderr if err else sys.stdout
    try:
        print(printable(text), file=stream, flush=True)
    except OSError as error:
        give_up_on(stream)
        error.filename = "standard error" if err else "standard output"
        raise


def give_up_on(stream: TextIO) -> None:
    """Send a failed stream to the null device.

    Or Python would write again as it exits, and end with a second message and status 120.
    """
    with suppress(OSError), open(os.devnull, "wb") as nothing:
        os.dup2(nothing.fileno(), stream.fileno())


def say_json(data: dict[str, Any]) -> None:
    """Print one object, with `null` for NaN and "inf" for infinity."""
    from rzscan.sweep.run.plan import strict_json

    say(json.dumps(strict_json(data), indent=2))


def columns(rows: Iterable[Sequence[str]], indent: str = "") -> str:
    """Rows of cells as aligned columns."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return "\n".join((indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows)


def heading(definition: Definition) -> str:
    """A metric's title and source, and its formulas as they were understood."""
    title = definition.title or definition.name
    if definition.reference:
        title = f"{title}, {definition.reference}" if title else definition.reference
    formulas = [
        f"table: {text}" if key == "table" else f"{key} = {text}"
        for key, text in definition.understood().items()
    ]
    return "\n".join([title, *formulas] if title else formulas)


def say_charges(definition: Definition, fixed: Mapping[str, float]) -> None:
    """Print the fixed charges, without those that are left at a default of zero."""
    values = [
        f"{name} = {value:.12g}"
        for name, value in fixed.items()
        if not value == definition.charges[name].default == 0
    ]
    if values:
        say(", ".join(values) + ("; the others are 0" if len(values) < len(fixed) else ""))


def say_notes_on(definition: Definition, *, err: bool = False) -> None:
    """Print what a metric's entry has to say about its results, and what looks like a slip."""
    from rzscan.metrics.sanity_checks import sanity_warnings

    for note in filter(None, (definition.note, *sanity_warnings(definition))):
        say_note(note, err=err)


def say_note(text: str, *, err: bool = False) -> None:
    """Print a note, unless this command has printed it."""
    if text not in _printed_notes:
        _printed_notes.add(text)
        say(textwrap.fill(f"Note: {text}", 100, break_on_hyphens=False), err=err)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """What Python's users get as a warning is a note here, without a place in the source."""
    _printed_notes.clear()
    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = lambda message, *_, **__: say_note(str(message), err=True)
        yield
