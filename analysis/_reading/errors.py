"""The reader's one kind of error."""


class ReadError(ValueError):
    """A file gives no curve. The message names the cause and, if there is one, the cure."""
