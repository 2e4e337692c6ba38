"""The package's one warning."""


class DoubtfulResultWarning(UserWarning):
    """A result was returned, but it may be wrong. The message says why."""
