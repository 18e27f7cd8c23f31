"""What a reader must know of a backtest's data: what was taken as known ahead, and what was missing."""

from datetime import date, datetime, timedelta

from armeo.core.text import printable, quote
from armeo.forecast.known import MEMORY_DAYS
from armeo.planning.past_errors import driver_gap
from armeo.plant.source import PlantSource


def backtest_notes(source: PlantSource, start: date, days: int) -> list[str]:
    notes, known = [], list(map(printable, source.known_ahead))
    last = source.time_on(start + timedelta(days - 1))
    for name, history in source.histories.items():
        known += [
            f"the driver {quote(driver)} of {printable(name)}" for driver in history.drivers_known_ahead
        ]
        gaps = history.driver_gaps(
            datetime.fromisoformat(str(last.start)), last.steps, days - 1 + MEMORY_DAYS
        )
        notes += [driver_gap(name, driver, dates) for driver, dates in gaps.items()]
    if known:
        caveat = "That flatters the result, unless they really are known when a day is planned."
        notes.insert(0, f"These were taken as known ahead: {', '.join(known)}. {caveat}")
    return notes
