"""The errors that rzscan raises."""


class InputError(ValueError):
    """Bad input. The message names the cause."""
