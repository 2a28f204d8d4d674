"""The errors that rzscan raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputWarning(UserWarning):
    """A metric was taken, but may not be what was meant."""


class InputError(ValueError):
    """Bad input. The message names the cause."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where an InputError arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def quotable(line: str) -> str:
    """A line of the user's for a message, with a space for each character that cannot be shown."""
    return "".join(c if c.isprintable() else " " for c in line)
