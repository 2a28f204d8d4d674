"""The errors that rzscan raises."""


class InputWarning(UserWarning):
    """A metric was taken, but may not be what was meant."""


class InputError(ValueError):
    """Bad input. The message names the cause."""
