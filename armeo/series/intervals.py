"""For each row of a series with times, the instants at which its interval begins and ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from armeo.series.clocks import Integers, both_offsets, day_length, is_skipped, to_instants, utc_offset
from armeo.series.errors import SeriesError
from armeo.series.numbers import Cell, is_reading, is_zero
from armeo.series.periods import elapsed_periods
from armeo.series.request import Request
from armeo.series.stamp_text import DAY, HOUR
from armeo.series.stamps import NONE, Stamps
from armeo.series.zones import LOCAL_CLOCKS, MARKS


@dataclass(frozen=True)
class Intervals:
    """In order of time. Gaps and overlaps are allowed here, and checked for each window."""

    rows: Integers
    begins: Integers
    ends: Integers
    stamps: Stamps
    # Rows whose time cannot be trusted, and why.
    faults: dict[int, str]

    @property
    def has_offsets(self) -> bool:
        return bool((self.stamps.offsets != NONE).all())


def find_intervals(
    stamps: Stamps, cells: Sequence[Cell], lines: Sequence[int], zone: tzinfo | None, step: int
) -> Intervals:
    """The rows' intervals. The readings in `cells` show placeholder rows. A single row is `step` long."""
    stamps = _with_summer_time(stamps, cells, zone)
    faults: dict[int, str] = {}
    marked = stamps.offsets != NONE
    if marked.all():
        instants = stamps.wall - stamps.offsets
    else:
        if zone and marked.any():
            _check_marks(stamps.keep(marked), zone, lines)
        if stamps.periods.any() and stamps.dated:
            stamps, faults = _with_period_offsets(stamps, cells, zone)
        if zone:
            stamps = _without_placeholders(stamps, cells, zone)
            stamps = (
                _without_copies(stamps, cells, zone) if stamps.dated else _with_repeated_hour(stamps, zone)
            )
            local = to_instants(stamps.wall, zone, stamps.at_end)
            instants = np.where(stamps.offsets == NONE, local, stamps.wall - stamps.offsets)
        else:
            instants = stamps.wall
    cadence = _usual_spacing(instants if marked.all() else stamps.wall)
    cadence = cadence or (step if stamps.has_clock else DAY)
    order = np.argsort(instants, kind="stable")
    instants, wall = instants[order], stamps.wall[order]
    sign = -1 if stamps.at_end else 1
    lengths = _lengths(instants, cadence, stamps.at_end)
    other = instants + sign * lengths
    if (is_days := lengths % DAY == 0).any():
        calendar = _by_calendar(wall, instants, sign * lengths, None if marked.all() else zone)
        other = np.where(is_days, calendar, other)
    begins, ends = (other, instants) if stamps.at_end else (instants, other)
    return Intervals(stamps.rows[order], begins, ends, stamps, faults)


def between_rows(intervals: Intervals, times: Integers, request: Request) -> Intervals:
    """The intervals from each of the rows' `times` to the next, for a register or for values that hold."""
    distinct, place = np.unique(times, return_inverse=True)
    spacings, stamps = np.diff(distinct), intervals.stamps
    # The row at the edge has no neighbour. Only a day's profile or an even spacing gives it a length.
    if request.values == "register":
        edge = 0
    elif not stamps.dated:
        edge = max(DAY - spacings.sum(), 0)
    else:
        edge = spacings[0] if len(spacings) > 1 and not np.ptp(spacings) else 0
    if stamps.at_end and request.values != "register":
        begins, ends = times - np.r_[edge, spacings][place], times
    else:
        begins, ends = times, times + np.r_[spacings, edge][place]
    kept = ends > begins
    if not request.between:
        # A register's rise across missing rows is a gap, as its course is not known.
        lengths = intervals.ends - intervals.begins
        kept &= ends - begins < 1.5 * lengths
    if not kept.any():
        raise SeriesError("Each row needs the next, but the file has only one time. Add a later row.", "file")
    return replace(intervals, rows=intervals.rows[kept], begins=begins[kept], ends=ends[kept])


def _with_summer_time(stamps: Stamps, cells: Sequence[Cell], zone: tzinfo | None) -> Stamps:
    """Read CET as local time, with summer time, unless the file or `timezone` shows a fixed offset."""
    if stamps.mark not in ("cet", "eet", "wet") or (stamps.offsets == NONE).any() or not stamps.dated:
        return stamps
    own = ZoneInfo(LOCAL_CLOCKS[stamps.mark])
    local = _without_placeholders(stamps, cells, own)
    if (
        zone == timezone(timedelta(seconds=MARKS[stamps.mark]))
        or is_skipped(local.wall - local.at_end, own).any()
    ):
        return stamps
    return replace(local, offsets=local.wall - to_instants(local.wall, own, local.at_end))


def _check_marks(marked: Stamps, zone: tzinfo, lines: Sequence[int]) -> None:
    """Where only some stamps name their offset, the others must be on the same clock."""
    fitting = (*both_offsets(marked.wall, zone), *both_offsets(marked.wall - 1, zone))
    if len(wrong := np.flatnonzero((marked.offsets != np.array(fitting)).all(axis=0))):
        raise SeriesError(
            f"This time is marked UTC{marked.offsets[wrong[0]] / HOUR:+g}, but those without a mark would be "
            f"read as {zone}. Give this series the `timezone` of the file's clock.",
            "timezone",
            lines[marked.rows[wrong[0]]],
        )


def _without_placeholders(stamps: Stamps, cells: Sequence[Cell], zone: tzinfo) -> Stamps:
    """Drop the rows of a skipped hour that are empty, or zero between readings, or have no date."""
    wall = stamps.wall
    # An interval that ends as the clocks change may be stamped 02:00 or 03:00, so one of those rows stays.
    skipped = is_skipped(wall, zone) | is_skipped(wall - stamps.at_end, zone)
    kept = np.ones(len(wall), dtype=bool)
    for day in np.unique(stamps.days[skipped]):
        hour = np.flatnonzero(
            skipped & (stamps.days == day) & ((stamps.periods == 0) | (stamps.offsets == NONE))
        )
        if len(hour):
            beside = stamps.rows[[max(hour[0] - 1, 0), min(hour[-1] + 1, len(wall) - 1)]]
            has_zeros = any(is_zero(cells[row]) for row in beside)
            readings = [cells[row] for row in stamps.rows[hour]]
            kept[hour] = [
                stamps.dated and is_reading(cell) and (has_zeros or not is_zero(cell)) for cell in readings
            ]
            kept[hour[0]] |= stamps.at_end and not kept[hour].any()
    return stamps.keep(kept) if kept.any() else stamps


def _without_copies(stamps: Stamps, cells: Sequence[Cell], zone: tzinfo) -> Stamps:
    """Drop copies of rows in the repeated hour, whose two passes are told apart by their order."""
    wall = stamps.wall
    before, after = both_offsets(wall, zone)
    kept = np.ones(len(wall), dtype=bool)
    for time in np.unique(wall[before > after]):
        same = np.flatnonzero(wall == time)
        firsts = {cells[stamps.rows[at]]: at for at in same[::-1]}
        kept[same] = False
        kept[list(firsts.values()) if len(firsts) > 1 else same[:2]] = True
    return stamps.keep(kept | (stamps.offsets != NONE))


def _with_repeated_hour(stamps: Stamps, zone: tzinfo) -> Stamps:
    """Use the rows of a profile without dates twice in the hour that the clock repeats."""
    before, after = both_offsets(stamps.wall - stamps.at_end, zone)
    hour, rows = np.flatnonzero(before > after), np.arange(len(before))
    if (
        not len(hour)
        or len(np.unique(stamps.wall[hour])) < len(hour)
        or (_usual_spacing(stamps.wall) or 0) > HOUR
    ):
        return stamps
    return stamps.keep(np.insert(rows, hour[-1] + 1, hour))


def _with_period_offsets(
    stamps: Stamps, cells: Sequence[Cell], zone: tzinfo | None
) -> tuple[Stamps, dict[int, str]]:
    """Give numbered periods their offsets on days when the clocks change, and drop unused periods."""
    positions = stamps.seconds // stamps.periods - stamps.at_end
    is_spare = positions * stamps.periods >= DAY
    kept, offsets = np.ones(len(positions), dtype=bool), stamps.offsets.copy()
    faults: dict[int, str] = {}
    lengths = {day: day_length(day, zone) if zone else DAY for day in np.unique(stamps.days).tolist()}
    for day in {*stamps.days[is_spare].tolist(), *(day for day in lengths if lengths[day] != DAY)}:
        today = np.flatnonzero(stamps.days == day)
        readings, period = [cells[row] for row in stamps.rows[today]], int(stamps.periods[today[0]])
        is_beyond = positions[today] * period >= lengths[day]
        zeros = np.array(list(map(is_zero, readings)))
        is_padded = zeros[is_beyond].all() and (lengths[day] >= DAY or not zeros[~is_beyond].any())
        is_filled = np.array(list(map(is_reading, readings))) & ~(is_beyond & is_padded)
        kept[today[is_beyond & ~is_filled]] = False
        if zone is None or not is_filled.any():
            continue
        if lengths[day] == DAY:
            if (is_beyond & is_filled).any():
                message = f"This day has too many periods for {zone}. Set `timezone` to the publisher's zone."
                faults |= dict.fromkeys(stamps.rows[today].tolist(), message)
            continue
        filled = today[is_filled]
        if (
            counts := elapsed_periods(positions[filled], period, lengths[day], stamps.is_from_one)
        ) is not None:
            kept[today] = is_filled
            instants = day * DAY - utc_offset(day * DAY, zone) + (counts + stamps.at_end) * period
            offsets[filled] = stamps.wall[filled] - instants
    return replace(stamps, offsets=offsets).keep(kept | ~kept.any()), faults


def _usual_spacing(times: Integers) -> int | None:
    """The commonest time between rows. Of equally common ones the shortest, so that a gap stays a gap."""
    distinct, counts = np.unique(np.diff(np.unique(times)), return_counts=True)
    return int(distinct[np.argmax(counts)]) if len(distinct) else None


def _lengths(instants: Integers, cadence: int, at_end: bool) -> Integers:
    """Each row's length. The spacing may change for good, but a briefly wider spacing is a gap."""
    distinct, row_of = np.unique(instants, return_inverse=True)
    spacings = np.diff(distinct)
    firsts = np.flatnonzero(np.diff(spacings, prepend=0))
    counts = np.diff(firsts, append=len(spacings))
    changes, values = [0], [cadence]
    for first, count in zip(firsts[counts >= 3].tolist(), counts[counts >= 3].tolist(), strict=True):
        spacing = int(spacings[first])
        is_lasting = count * spacing >= (DAY // 2 if spacing == cadence else 2 * DAY) and (
            count >= 24 or spacing == cadence
        )
        if spacing < values[-1] or is_lasting:
            changes.append(first)
            values.append(spacing)
    return np.array(values)[np.searchsorted(changes, np.maximum(row_of - at_end, 0), side="right") - 1]


def _by_calendar(wall: Integers, instants: Integers, lengths: Integers, zone: tzinfo | None) -> Integers:
    """The other ends of days and months, whose lengths vary."""
    months = wall.astype("datetime64[s]").astype("datetime64[M]")
    is_month = (abs(lengths) >= 28 * DAY) & (abs(lengths) <= 31 * DAY) & (_seconds(months) == wall)
    other = np.where(is_month, _seconds(months + np.sign(lengths)), wall + lengths)
    if zone:
        return to_instants(other, zone)
    nearest = np.searchsorted(wall, other).clip(max=len(wall) - 1)
    return np.where(wall[nearest] == other, instants[nearest], other + instants - wall)


def _seconds(times: np.ndarray) -> Integers:
    return times.astype("datetime64[s]").astype(np.int64)
