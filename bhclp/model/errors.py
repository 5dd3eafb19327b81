"""The one error that users are meant to see."""


class InputError(ValueError):
    """Something given cannot be used. The message is plain text that names the cause and the place."""
