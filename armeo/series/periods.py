"""Hours and periods that are numbered through the day, which has fewer or more when the clocks change."""

from datetime import tzinfo

import numpy as np

from armeo.core.text import quote
from armeo.series.clocks import Integers, day_length
from armeo.series.errors import SeriesError
from armeo.series.stamp_text import DAY, HOUR
from armeo.series.time_columns import MINUTE_WORDS, TimeColumn

_PERIODS_A_DAY = (24, 48, 96, 288)


def number_periods(
    column: TimeColumn,
    days: Integers,
    numbers: Integers,
    part: tuple[TimeColumn, Integers] | None,
    at_end: bool,
    zone: tzinfo | None,
) -> tuple[Integers, Integers, bool]:
    """Each row's time as on a day of 24 hours, its period's length, and whether periods count from 1.

    Period 1 starts at midnight. Counted from 0, the numbers are times of day like any other.
    """
    dates, day_of = np.unique(days, return_inverse=True)
    lowest, highest = np.full(len(dates), numbers.max()), np.zeros(len(dates), dtype=np.int64)
    np.minimum.at(lowest, day_of, numbers)
    np.maximum.at(highest, day_of, numbers)
    is_hours = bool(part) or (column.counts_hours and highest[:2].max() <= 25)
    fitting = np.array([next((n for n in _PERIODS_A_DAY if abs(top - n) <= n // 24), 0) for top in highest])
    fitting[0] = max(*fitting[:2], 24 * is_hours, 48 * ("settlement" in column.words and len(dates) == 1))
    if not fitting[0] or (len(dates) > 1 and lowest[1] > highest[0]):
        raise SeriesError(
            f"Column {quote(column.name)} does not count to 24, 48, 96 or 288 each day, so the length of a "
            "period is not known. Give whole days, or write times such as 01:00.",
            "time_column",
        )
    # A market may move to shorter periods. A day that counts less far than the one before is cut short.
    counts = np.maximum.accumulate(fitting)[day_of]
    zeros, lasts = (numbers == 0).sum(), (numbers == counts).sum()
    is_from_one = bool(zeros < max(lasts, 1))
    is_short_day = zone and highest.max() == 23 and day_length(int(dates[highest.argmax()]), zone) < DAY
    if is_hours and not (zeros or lasts or at_end or column.marks_end or is_short_day or highest.max() > 24):
        raise SeriesError(
            f"Column {quote(column.name)} has neither hour 0 nor hour 24, so hour 1 may start at 00:00 or at "
            "01:00. Give whole days, or write times such as 01:00. If the clocks changed, set time.timezone.",
            "time_column",
        )
    lengths = DAY // counts
    if part is None:
        return (
            (numbers - (is_from_one and not at_end)) * lengths,
            lengths * (is_from_one or not at_end),
            is_from_one,
        )
    name, parts = part[0].name, part[1]
    if part[0].words & MINUTE_WORDS or parts.max() > 12:
        is_from_one = is_from_one and bool(parts[numbers == 24].any())  # Otherwise 24:00 closes the day.
        return (numbers - is_from_one) * HOUR + parts * 60, lengths * 0, False
    count = int(np.ptp(parts)) + 1
    if parts.min() > 1 or count not in (2, 4, 6, 12):
        message = (
            f"Column {quote(name)} does not count 2, 4, 6 or 12 intervals an hour. Write times such as 01:15."
        )
        raise SeriesError(message, "time_column")
    return (
        (numbers - is_from_one) * HOUR + (parts - parts.min() + at_end) * (HOUR // count),
        lengths // count,
        True,
    )


def elapsed_periods(positions: Integers, period: int, length: int, is_from_one: bool) -> Integers | None:
    """How many periods precede each row of a day that is not 24 hours long, or None if they follow the clock.

    Some publishers count on to 23 or 25. Others skip or repeat an early hour, or insert hour 25 there.
    """
    distinct, early = np.unique(positions), 5 * HOUR // period
    repeats, end = len(distinct) < len(positions), (distinct[-1] + 1) * period
    is_whole = len(positions) * period == length and (np.diff(positions[early:]) == 1).all()
    if is_whole and (period == HOUR or not repeats):
        return np.arange(len(positions))
    # An incomplete day counts on if its early hours have no gap, or if its last number shows it.
    is_unbroken = is_from_one and (distinct[:early] == np.arange(len(distinct[:early]))).all()
    is_late = is_from_one and distinct[0] >= early and (period < HOUR or end == length)
    return positions if not repeats and end != DAY and (is_unbroken or is_late or end > DAY) else None
