"""Convert local clock times to instants, also on the days when the clocks change.

Times are whole seconds since 1970: `wall` as the clock reads, instants in UTC.
"""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from armeo.series.stamp_text import DAY, HOUR

Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

_EPOCH = datetime(1970, 1, 1)


def wall_seconds(moment: datetime) -> int:
    return round((moment.replace(tzinfo=None) - _EPOCH).total_seconds())


def utc_offset(wall: int, zone: tzinfo, fold: int = 0) -> int:
    offset = (_EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone, fold=fold).utcoffset()
    return round(offset.total_seconds()) if offset else 0


def show(instant: float, zone: tzinfo | None, dated: bool = True) -> str:
    """An instant as the file's clock would read. The offset is added where that reading comes twice."""
    local = (_EPOCH + timedelta(seconds=round(instant))).replace(tzinfo=UTC).astimezone(zone or UTC)
    text = local.strftime(("%Y-%m-%d " if dated else "") + ("%H:%M:%S" if local.second else "%H:%M"))
    is_repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return text + local.strftime("%z") if is_repeated else text


def day_length(day: int, zone: tzinfo) -> int:
    return DAY + utc_offset(day * DAY, zone) - utc_offset((day + 1) * DAY, zone)


def is_skipped(wall: Integers, zone: tzinfo) -> Flags:
    before, after = both_offsets(wall, zone)
    return before < after


def to_instants(wall: Integers, zone: tzinfo, at_end: bool = False) -> Integers:
    """The instants of readings given oldest first. One that the clock skips is read on the old time.

    Of a reading that the clock shows twice, the first row is the earlier instant and the second the later.
    """
    before, after = both_offsets(wall, zone)
    instants = wall - np.where(_is_repeat(wall, before > after), after, before)
    if at_end:
        # An interval that ends as the clocks change may be stamped with the old time or the new.
        just_before, just_after = both_offsets(wall - 1, zone)
        for reading in np.unique(wall[(just_before > just_after) & (before == after)]):
            if len(twice := np.flatnonzero(wall == reading)) == 2:
                inside = np.flatnonzero(wall == reading - (just_before - just_after)[twice[0]])
                if len(inside) <= 1:
                    instants[twice[0]] = reading - just_before[twice[0]]
    return instants


def both_offsets(wall: Integers, zone: tzinfo) -> tuple[Integers, Integers]:
    """The offsets before and after a change of the clocks. They are equal away from one."""
    days, positions = np.unique(wall // DAY * DAY, return_inverse=True)
    before, after = (
        np.array([utc_offset(day + margin, zone) for day in days.tolist()], dtype=np.int64)[positions]
        for margin in (-3 * HOUR, DAY + 3 * HOUR)
    )
    for row in np.flatnonzero(before != after):
        before[row], after[row] = (utc_offset(int(wall[row]), zone, fold) for fold in (0, 1))
    return before, after


def _is_repeat(wall: Integers, shown_twice: Flags) -> Flags:
    """Rows of the repeated hour's second pass: the reading has come before, or the clock has gone back."""
    repeat = np.zeros(len(wall), dtype=bool)
    rows = np.flatnonzero(shown_twice)
    readings, counts = np.unique(wall[rows], return_counts=True)
    seen: set[int] = set()
    single = set(readings[counts == 1].tolist())
    for row in rows:
        reading = int(wall[row])
        gone_back = (
            reading in single
            and row > 0
            and shown_twice[row - 1]
            and (repeat[row - 1] or 0 < wall[row - 1] - reading < 7200)
        )
        repeat[row] = reading in seen or gone_back
        seen.add(reading)
    return repeat
