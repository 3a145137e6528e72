"""What goes wrong with a user's input, in words meant for that user."""

import warnings


class InputError(ValueError):
    """Input that cannot be used. The message names the file, place, cause and remedy."""


class DumpplanWarning(UserWarning):
    """The run goes on, but the user should know something."""


def warn(message: str) -> None:
    warnings.warn(message, DumpplanWarning, stacklevel=2)
