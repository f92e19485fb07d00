"""How a command ends: its exit status, and the error that sets it."""

DONE, FAILED, WRONG_USE, INTERRUPTED = 0, 1, 2, 130


class CommandError(Exception):
    """Ends a command with a message and an exit status, and no traceback."""

    def __init__(self, message: object, status: int = WRONG_USE) -> None:
        super().__init__(str(message))
        self.status = status
