"""Errors that are shown to the user. Each carries its own message and exit status."""

from collections.abc import Iterable
from dataclasses import dataclass


class ArmeoError(Exception):
    """The command line prints the message alone, with no traceback."""

    exit_status = 1


@dataclass(frozen=True)
class Problem:
    """One fault in the user's input. `message` gives the cause, then the fix."""

    key: str
    message: str
    line: int | None = None

    def __str__(self) -> str:
        place = " ".join(filter(None, [self.key, f"(line {self.line})" if self.line else ""]))
        return f"  {place}\n    {self.message}" if place else f"  {self.message}"


class InputError(ArmeoError, ValueError):
    """All the problems of one file or one call, reported together."""

    exit_status = 2

    def __init__(self, source: object, problems: Iterable[Problem]) -> None:
        self.source = str(source)
        self.problems = tuple(problems)
        super().__init__(self.source, self.problems)

    def __str__(self) -> str:
        count = len(self.problems)
        head = f"{self.source}: {count} problem{'' if count == 1 else 's'}"
        return "\n".join([head, *map(str, self.problems)])


class InfeasibleError(ArmeoError):
    """No commitment has a dispatch on every day of the set."""

    exit_status = 3
