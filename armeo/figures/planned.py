"""The forecast day as the plan runs it."""

from __future__ import annotations

from armeo.engine.lp.sparse import Floats
from armeo.result.data import Result
from armeo.result.stored_run import StoredRun


def planned_rows(result: Result) -> dict[tuple[str, ...], Floats]:
    """The schedule's series by layout, kind, name, carrier and quantity. None where there is no plan."""
    day = StoredRun.of(result).planned_day()
    return {line[:-1]: line.values for line in day.lines} if day else {}
