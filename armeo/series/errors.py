"""The error that a data file's reader raises."""


class SeriesError(Exception):
    """The cause and the fix. `key` is the series key at fault, and `line` the place in the data file."""

    def __init__(self, message: str, key: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.key = key
        self.line = line


class NoRowsError(SeriesError):
    """A table has only its header, as a log has until the first event."""
