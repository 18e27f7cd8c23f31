"""A meter's register, which counts energy upwards."""

import math
from collections.abc import Sequence
from itertools import pairwise

from armeo.series.stamp_text import DAY


def rises(times: Sequence[int], readings: Sequence[float]) -> dict[int, float]:
    """The rise from each time to the next, or NaN beside a bad reading. No later reading is looked at.

    A reading is bad if it falls, or stays where it fell. So is a jump back to the level before the fall.
    """
    levels: dict[int, float] = {}
    for time, reading in zip(times, readings, strict=True):
        levels[time] = reading if levels.get(time, reading) == reading else math.nan
    found = {}
    last, low, high = readings[0], math.nan, math.nan
    for (time, before), (_, after) in pairwise(levels.items()):
        if after < last:
            low, high = after, last
        last = last if math.isnan(after) else after
        jumps_back = before < (low + high) / 2 and after >= high
        found[time] = math.nan if jumps_back or low in (before, after) else after - before
    return found


def register_signs(times: Sequence[int], readings: Sequence[float], is_energy: bool) -> int:
    """How many of four signs of a register a column has, or 0 unless it keeps rising."""
    # Loggers write 0 for a reading that failed.
    levels = {time: reading for time, reading in zip(times, readings, strict=True) if reading > 0}
    changes = [after - before for before, after in pairwise(levels.values())]
    ups = [change for change in changes if change > 0]
    if len(ups) < max(12, len(changes) / 4):
        return 0
    days = (max(levels) - min(levels)) / DAY
    # A register is rarely reset, and a price may well rise from day to day.
    if sum(change < 0 for change in changes) > days / 3 or (days >= len(changes) / 2 and not is_energy):
        return 0
    rises_overnight = days >= 1.5
    rises_unevenly = max(ups) > 1.5 * min(ups)
    dwarfs_daily_rise = levels[min(levels)] > 10 * sum(ups) / days
    signs = is_energy + rises_overnight + rises_unevenly + dwarfs_daily_rise
    # A reset is a deep fall. A load that grows from day to day has slight ones.
    dips = sum(before / 2 < after < before for before, after in pairwise(levels.values()))
    return min(signs, 2) if dips > len(changes) / 40 else signs
