"""The errors that rzscan raises."""


class InputWarning(UserWarning):
    """A metric was taken, but may not be what was meant."""


class InputError(ValueError):
    """Bad input. The message names the cause."""


def quotable(line: str) -> str:
    """A line of the user's for a message, with a space for each character that cannot be shown."""
    return "".join(c if c.isprintable() else " " for c in line)
