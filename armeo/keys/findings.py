"""The problems of one plant, gathered so that they are reported together."""

from __future__ import annotations

from typing import NoReturn

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable

KeyPath = tuple[str | int, ...]

_MOST_PROBLEMS = 100
_LONGEST_KEY = 80


class Findings:
    def __init__(self, source: object) -> None:
        self.source = source
        self.lines: dict[KeyPath, int] = {}
        self._problems: list[Problem] = []

    @property
    def any(self) -> bool:
        return bool(self._problems)

    def fresh(self, remark: str = "") -> Findings:
        """For another look at the same file."""
        other = Findings(f"{self.source}{remark}")
        other.lines = self.lines
        return other

    def add(self, path: KeyPath, message: str, line: int | None = None) -> None:
        """Note a problem. Without `line`, it lies on that of the nearest key that the file has."""
        for length in range(len(path), 0, -1):
            line = line or self.lines.get(path[:length])
        problem = Problem(dotted(path), message, line)
        if problem not in self._problems:
            self._problems.append(problem)
        if len(self._problems) == _MOST_PROBLEMS:
            self._problems.append(Problem("", "There may be more. Fix these, then check again."))
            self.raise_if_any()

    def stop(self, path: KeyPath, message: str, line: int | None = None) -> NoReturn:
        """Note a problem that leaves nothing more to check."""
        self.add(path, message, line)
        raise self._error() from None

    def raise_if_any(self) -> None:
        if self._problems:
            raise self._error() from None

    def _error(self) -> InputError:
        in_file_order = sorted(self._problems, key=lambda problem: (problem.line is None, problem.line))
        return InputError(self.source, in_file_order)


def dotted(path: KeyPath) -> str:
    """Such as `layouts.site.outputs.heat.load[3]`. Items count from 1, like steps."""
    parts = (f"[{key + 1}]" if isinstance(key, int) else f".{printable(key[:_LONGEST_KEY])}" for key in path)
    return "".join(parts).removeprefix(".")
