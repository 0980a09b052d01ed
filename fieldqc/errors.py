"""The one error that a user is meant to see."""


class InputError(Exception):
    """Bad input. The message names the file, the place, the cause and the remedy."""
