"""Names as users list them."""

from collections.abc import Iterable

from rzscan.errors import InputError


def words_of(given: object, what: str = "quantities") -> list[str]:
    """The names in a text or in several, which commas or spaces separate."""
    if not isinstance(given, Iterable):
        raise InputError(f"{what} must be names, not {given!r}")
    text = given if isinstance(given, str) else ",".join(map(str, given))
    return text.replace(",", " ").split()
