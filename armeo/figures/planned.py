"""The forecast day as the plan runs it."""

from __future__ import annotations

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.sparse import Floats
from armeo.result.data import Result
from armeo.result.schedule import Schedule
from armeo.result.stored_run import StoredRun


def planned_rows(result: Result) -> dict[tuple[str, ...], Floats]:
    """The schedule's series by layout, kind, name, carrier and quantity. None where there is no plan."""
    run = StoredRun.of(result)
    if run.planned is None:
        return {}
    compiled, day = run.compiled, run.compiled.days.forecast
    recourse = Recourse(compiled.every_day.under_plan(run.planned), run.decision)
    recourse.relaxed(compiled.days.offsets(day))
    lines = Schedule(compiled, *compiled.settled(run.decision, recourse.program.values()), day).lines
    return {line[:-1]: line.values for line in lines}
