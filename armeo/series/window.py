"""Select the rows that cover a horizon, and average or sum their readings for each step."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from armeo.core.limits import MAX_ROWS
from armeo.core.text import quote
from armeo.series.clocks import Flags, Integers, both_offsets, is_skipped, show, utc_offset, wall_seconds
from armeo.series.errors import SeriesError
from armeo.series.header import header_key, header_text
from armeo.series.intervals import Intervals, between_rows, find_intervals
from armeo.series.layouts import several_rows_error
from armeo.series.numbers import is_number
from armeo.series.request import Horizon, Request, file_zone
from armeo.series.stamp_text import DAY, HOUR
from armeo.series.stamps import NONE, Stamps, end_stamps_error
from armeo.series.table import Table
from armeo.series.time_columns import TimeColumn, zone_label
from armeo.series.zones import zone_above, zone_named

_FIXED_CLOCK = "If the file's clock never changes, set this series' `timezone` to its offset, such as UTC+1."
_ANY_TIMES = "If rows come at any times, set `between: hold`."
# Columns that describe a reading, and do not tell one series from another.
_ABOUT_READING = re.compile(r"quali|stat(?:e|us)$|flag|valid|mode|note|comment|remark|bemerk", re.IGNORECASE)


def step_seconds(step_hours: float) -> int:
    """A step's length in seconds. A value near whole minutes, such as 0.0833 hours, is rounded to them."""
    minutes = step_hours * 60
    is_whole = abs(minutes - round(minutes)) < 0.005 * min(minutes, 10)
    return round(minutes) * 60 if is_whole else max(round(minutes * 60), 1)


@dataclass(frozen=True)
class Window:
    """Rows in order of time, each with its interval, and the edges of the steps. All times are instants."""

    rows: Integers
    begins: Integers
    ends: Integers
    edges: Integers

    @property
    def is_hourly(self) -> bool:
        return bool((self.ends - self.begins == HOUR).all())

    @property
    def row_seconds(self) -> float:
        return float(np.median(self.ends - self.begins))

    @property
    def delays(self) -> Integers:
        """The seconds from each step's end until its last row has ended too."""
        last = np.searchsorted(self.begins, self.edges[1:]) - 1
        return np.maximum(np.maximum.accumulate(self.ends)[last] - self.edges[1:], 0)

    def keep(self, kept: Flags) -> "Window":
        return Window(self.rows[kept], self.begins[kept], self.ends[kept], self.edges)

    def per_step(self, readings: Sequence[float], is_energy: bool) -> NDArray[np.float64]:
        """The mean power of each step, or NaN unless one reading covers each moment. Long rows are spread."""
        values = np.array(readings)
        # An exact duplicate of the previous row is dropped.
        kept = np.r_[True, (np.diff(self.begins) != 0) | (values[1:] != values[:-1])]
        begins, ends, values = self.begins[kept], self.ends[kept], values[kept]
        cuts = np.unique(np.concatenate([self.edges, begins, ends]).clip(self.edges[0], self.edges[-1]))
        row = np.searchsorted(begins, cuts[:-1], side="right") - 1
        is_single = (row == np.searchsorted(np.sort(ends), cuts[:-1], side="right")) & (ends[row] > cuts[:-1])
        step = self.edges[1] - self.edges[0]
        weights = np.diff(cuts) / ((ends - begins)[row] if is_energy else step)
        with np.errstate(over="ignore", invalid="ignore"):
            shares = np.where(is_single, values[row], np.nan) * weights
            totals = np.add.reduceat(shares, np.searchsorted(cuts, self.edges[:-1]))
            return totals / (step / HOUR) if is_energy else totals


class Timeline:
    """A series' intervals, found once, from which the rows of any horizon are picked."""

    def __init__(
        self,
        table: Table,
        columns: Sequence[TimeColumn],
        values_at: int,
        stamps: Stamps,
        request: Request,
        horizon: Horizon,
    ) -> None:
        self._table, self._request = table, request
        self._known = [*(column.position for column in columns), values_at]
        self._label = zone_label(table, columns)
        start = request.start or horizon.start
        zone = file_zone(request, horizon) if stamps.dated or start else None
        title = [list(map(header_text, row)) for row in table.title]
        self._named = zone_named(self._label) if self._label else zone_above(title, zone)
        if start and not stamps.dated:
            stamps = replace(stamps, days=stamps.days + _on_file_clock(stamps, request, horizon) // DAY)
        [cells] = table.columns([values_at])
        self.intervals: Intervals = find_intervals(
            stamps, cells, table.lines, zone, step_seconds(horizon.step_hours)
        )
        self._stamps, self._zone = self.intervals.stamps, zone
        self.has_zone_from_title = not (self._label or zone or self.intervals.has_offsets)
        # All rows in order, each with the instant of its reading. A register is read as a period ends.
        is_period = request.values == "register" and (stamps.is_from_one or columns[-1].is_start)
        self.rows = self.intervals.rows
        self.times = self.intervals.ends if stamps.at_end or is_period else self.intervals.begins
        self._end_stamps_error = None if request.needs_next_row else stamps.end_stamps_error
        self._skipped = self.rows[:0]
        if zone and not self.intervals.has_offsets:
            wall = self._stamps.wall
            self._skipped = self._stamps.rows[is_skipped(wall - stamps.at_end, zone)]
        if request.between:
            message = f"The clocks of {zone} skip this time. {_FIXED_CLOCK}"
            self.intervals.faults.update(dict.fromkeys(self._skipped.tolist(), message))
            self._check_one_series()
            self._drop_superseded()
        if request.needs_next_row:
            self.intervals = between_rows(self.intervals, self.times, request)
        elif not (request.stamps or self._end_stamps_error or stamps.periods.any() or columns[-1].is_start):
            self._end_stamps_error = self._end_stamps_by_extent()

    def _check_one_series(self) -> None:
        """Several sensors' rows, each at times of its own, would pass for one series."""
        table, request = self._table, self._request
        chosen = [table.position(name, "where") for name, _ in request.where or ()]
        remarks = [at for at, name in enumerate(table.names) if _ABOUT_READING.search(name)]
        known = [*chosen, *remarks, *self._known]
        for at in set(range(len(table.names))) - set(known):
            # Another series' readings may have text among them, and one name may have several spellings.
            cells = table.sample(at)
            cells = cells if any(map(is_number, cells)) else table.columns([at])[0]
            if any(map(is_number, set(cells))) or len(set(map(header_key, set(cells))) - {""}) < 2:
                known.append(at)
        if error := several_rows_error(table, self.rows.tolist(), known, request, labels_only=True):
            raise SeriesError(f"{error} If they are one series, list them all there.", error.key)

    def _drop_superseded(self) -> None:
        """Of rows that are less than a second apart, the last holds."""
        kept, intervals = np.ones(len(self.rows), dtype=bool), self.intervals
        for at in np.flatnonzero(np.diff(self.times) == 0):
            [texts] = self._table.columns([self._known[-2]])
            kept[at] = texts[self.rows[at]] == texts[self.rows[at + 1]] or self.rows[at] in self._skipped
        self.rows, self.times = self.rows[kept], self.times[kept]
        self.intervals = replace(
            intervals, rows=self.rows, begins=intervals.begins[kept], ends=intervals.ends[kept]
        )

    def _end_stamps_by_extent(self) -> SeriesError | None:
        """An error if the times run as end stamps do: from 00:30 to 00:00, or from 00:29 to 23:59."""
        begins, ends = self.intervals.begins, self.intervals.ends
        length = int(ends[0] - begins[0])
        local = [
            wall_seconds(datetime.fromtimestamp(at, UTC).astimezone(self._zone or UTC))
            for at in begins[[0, -1]].clip(0).tolist()
        ]
        spans = [(self._stamps.wall.min(), self._stamps.wall.max()), local]
        if not 60 < length <= 4 * HOUR or any(first % DAY == 0 for first, _ in spans):
            return None
        for first, last in spans:
            if (first % DAY, last % DAY) in ((length, 0), (length - 60, DAY - 60)):
                return end_stamps_error(
                    f"The times run from {show(first, None, False)} to {show(last, None, False)}"
                )
        return None

    def start_of(self, request: Request, horizon: Horizon) -> tuple[int, int | None]:
        """When the horizon starts, and the offset of the clock on which that was read, if one is known."""
        start = request.start or horizon.start
        if start is None:
            return int(self.intervals.begins[0]), None
        if self._end_stamps_error:
            raise self._end_stamps_error.with_traceback(None)
        wall, zone = wall_seconds(start), _start_zone(request, horizon)
        if zone is None and not self.intervals.has_offsets:
            return wall, utc_offset(wall, self._named) if self._named and not request.timezone else None
        offset = (
            utc_offset(wall, zone)
            if zone
            else int(self._stamps.offsets[np.argmin(np.abs(self._stamps.wall - wall))])
        )
        return wall - offset, offset

    def whole(self, request: Request, horizon: Horizon) -> Window:
        """The window of all rows, with steps aligned to the horizon's start."""
        intervals, step = self.intervals, step_seconds(horizon.step_hours)
        first, _ = self.start_of(request, horizon)
        first += (intervals.begins.min() - first) // step * step
        if not self._stamps.dated:
            raise SeriesError("A history needs dates. Add them to the times.", "time_column")
        if self._zone is None and intervals.has_offsets and self._stamps.offsets.any():
            raise SeriesError(
                "A history needs to know when the clocks change. Set time.timezone.", "timezone"
            )
        if (intervals.ends.max() - first) // step > 5 * MAX_ROWS:
            raise SeriesError(f"{self._extent()}, which is too many steps. Remove any row with a wrong date.")
        window = Window(
            intervals.rows,
            intervals.begins,
            intervals.ends,
            np.arange(first, intervals.ends.max() + step, step),
        )
        self._check_one_table(window)
        self._check_label(window.edges)
        return window

    def window(
        self, request: Request, horizon: Horizon, numbers: Callable[[list[int]], list[float]]
    ) -> Window:
        """The rows that cover the horizon, each moment once. `numbers` gives the readings of rows."""
        intervals, step = self.intervals, step_seconds(horizon.step_hours)
        if horizon.steps * step > 200 * 366 * DAY:
            raise SeriesError("The plan spans over 200 years. Check time.steps and time.step_hours.")
        edges = self.start_of(request, horizon)[0] + step * np.arange(horizon.steps + 1)
        used = (intervals.ends > edges[0]) & (intervals.begins < edges[-1])
        window = Window(intervals.rows, intervals.begins, intervals.ends, edges).keep(used)
        self._check_one_table(window)
        # A row in a skipped hour falls on the next hour's, but is no copy of it.
        is_again = (np.diff(window.begins) == 0) & ~np.isin(window.rows[:-1], self._skipped)
        if is_again.any() and not self._may_be_clock_change(window.keep(np.r_[False, is_again])):
            values = numbers(window.rows.tolist())
            is_copy = is_again & np.isclose(values[1:], values[:-1], rtol=0, atol=0, equal_nan=True)
            window = window.keep(np.r_[True, ~is_copy])
        if has_start := request.start or horizon.start:
            self._check_label(edges)
        self._check_coverage(window)
        if not has_start and not used.all():
            fix = "Say where to begin, with time.start or `start`."
            raise SeriesError(f"{self._extent()}, which is longer than the plan. {fix}", "start")
        # Times without dates that start again are the next day's, unless they are another area's.
        again = intervals.rows[intervals.begins == window.begins[0] + DAY]
        if not self._stamps.dated and len(again) and edges[-1] - edges[0] <= DAY:
            advice = several_rows_error(
                self._table, [window.rows[0], again[0]], self._known, request, labels_only=True
            )
            if advice:
                raise advice
        return window

    def _may_be_clock_change(self, again: Window) -> bool:
        """Whether the rows that come again are one hour of a Sunday night, in a file read without a zone."""
        is_sunday = (again.begins[0] // DAY + 3) % 7 == 6
        return bool(
            is_sunday and again.ends[-1] - again.begins[0] == HOUR and self.zone_advice(again.begins[0])
        )

    def _check_one_table(self, window: Window) -> None:
        """Refuse rows that stand below a second header, which has another name in the series' place."""
        table, positions = self._table, [self._known[0], self._known[-1]]
        times, values = table.columns(positions)
        time_name, name = (header_key(table.names[at]) for at in positions)
        rows = self._stamps.unreadable_rows
        for row in rows[(rows > self.rows.min()) & (rows < window.rows.max(initial=0))].tolist():
            if time_name and header_key(times[row]) == time_name and header_key(values[row]) != name:
                message = "A second table begins here. Delete the tables that you do not need."
                raise SeriesError(message, "file", table.lines[row])

    def _check_label(self, edges: Integers) -> None:
        """Refuse a header that names another zone than the one that the times are read in."""
        named = self._named
        if not named or not self._zone or self._request.timezone or self.intervals.has_offsets:
            return
        # MEZ is also written for standard time all year.
        if "(mez)" in str(self._label).lower() and self._zone == timezone(timedelta(hours=1)):
            return
        moments = [
            datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=at)
            for at in edges[:-1][:: len(edges) // 24 + 1].tolist()
        ]
        if any(
            moment.astimezone(named).utcoffset() != moment.astimezone(self._zone).utcoffset()
            for moment in moments
        ):
            cause = f"Column {quote(self._label)} names its own clock, but"
            if not self._label:
                cause = f"The lines above the header state the zone {named}, but the times"
            raise SeriesError(
                f"{cause} would be read as {self._zone}. "
                f"Give this series its `timezone`, such as `timezone: {named}`.",
                "timezone",
            )

    def _check_coverage(self, window: Window) -> None:
        rows, begins, ends, edges = window.rows, window.begins, window.ends, window.edges
        for row in self.intervals.faults.keys() & rows.tolist():
            raise SeriesError(self.intervals.faults[row], "timezone", self._table.lines[row])
        if len(twice := np.flatnonzero(np.diff(begins) == 0)):
            raise self._repeated(window, twice)
        intervals = self.intervals
        if not self._stamps.has_clock and 2 * len(
            twice := np.flatnonzero(np.diff(intervals.begins) == 0)
        ) > len(intervals.rows):
            raise self._repeated(Window(intervals.rows, intervals.begins, intervals.ends, edges), twice)
        if not len(rows) or begins[0] > edges[0]:
            raise self._missing(edges[0], is_one_late=bool(len(rows)) and 2 * begins[0] - ends[0] == edges[0])
        for at in np.flatnonzero(begins[1:] != ends[:-1]):
            if begins[at + 1] > ends[at]:
                raise self._missing(ends[at], rows[at], gap=begins[at + 1] - ends[at])
            message = (
                f"This row comes {(begins[at + 1] - begins[at]) / 60:g} minutes after line "
                f"{self._table.lines[rows[at]]}, but rows are {(ends[at] - begins[at]) / 60:g} minutes apart "
                f"elsewhere. Export them evenly spaced. {_ANY_TIMES}"
            )
            raise SeriesError(message, line=self._table.lines[rows[at + 1]])
        if ends[-1] < edges[-1]:
            later = self.intervals.begins[self.intervals.begins > ends[-1]]
            raise self._missing(ends[-1], rows[-1], gap=later[0] - ends[-1] if len(later) else 0)

    def _missing(
        self, instant: int, row_before: int | None = None, gap: int = 0, is_one_late: bool = False
    ) -> SeriesError:
        stamps, lines = self._stamps, self._table.lines
        cause = f"There is no reading for the time from {self._show(instant)}."
        line = None if row_before is None else lines[row_before]
        if gap and len(
            beside := stamps.unreadable_rows[abs(stamps.unreadable_rows - (row_before or 0)) == 1]
        ):
            return SeriesError(f"{cause} This row's time cannot be read. Correct it.", line=lines[beside[0]])
        fix = _FIXED_CLOCK if self._is_at_change(instant) else self.zone_advice(instant)
        if gap == HOUR and fix:
            return SeriesError(f"{cause} {fix} Otherwise add the missing rows.", "timezone", line)
        if gap:
            fix = f"Add those between: nothing is filled in. {_ANY_TIMES}"
            return SeriesError(f"{cause} The rows go on at {self._show(instant + gap)}. {fix}", line=line)
        if self._request.needs_next_row:
            fix = "Add rows so that there is one at or before the plan's start, and one at or after its end."
            return SeriesError(f"{cause} {self._extent()}. {fix}", line=line)
        if is_one_late and not stamps.at_end and not self._request.stamps:
            fix = "If each stamp marks the end of its interval, set `stamps: end`. Otherwise start later."
            return SeriesError(f"{cause} {self._extent()}. {fix}", "stamps")
        fix = "Add the missing rows, or change time.start, time.steps or this series' `start`."
        if not stamps.dated:
            fix = "Times without dates stand for the day on which the plan starts. Add rows or dates."
            fix += " If the rows are the plan's steps, set `time_column: none`." * bool(stamps.periods.any())
        if self.intervals.begins[0] < instant < self.intervals.begins[-1]:
            fix += f" {_ANY_TIMES}"
        if stamps.assumed_order:
            fix += f" Its dates were read as `date_order: {stamps.assumed_order}`."
        return SeriesError(f"{cause} {self._extent()}. {fix}", line=line)

    def _repeated(self, window: Window, twice: Integers) -> SeriesError:
        begin, end = window.begins[twice[0]], window.ends[twice[0]]
        rows = window.rows[window.begins == begin].tolist()
        line, other = (self._table.lines[row] for row in rows[:2])
        cause = f"The time {self._show(end if self._stamps.at_end else begin)} is also on line {line}."
        # A change of the clocks explains at most one hour of repeated times.
        around = self.intervals.begins[abs(self.intervals.begins - begin) <= DAY // 2]
        if (np.diff(around) == 0).sum() * (end - begin) <= HOUR and len(rows) == 2:
            if self._is_at_change(begin, forward=True):
                cause = f"The clocks of {self._zone} skip an hour here, but the file has readings for it."
                return SeriesError(f"{cause} {_FIXED_CLOCK} Otherwise remove those rows.", "timezone", line)
            if fix := self.zone_advice(begin):
                return SeriesError(f"{cause} {fix} Otherwise remove one row.", "timezone", other)
        elif advice := several_rows_error(self._table, rows[:1000], self._known, self._request):
            return SeriesError(f"{cause} {advice}", advice.key, other)
        return SeriesError(f"{cause} Keep one row for each time.", line=other)

    def zone_advice(self, instant: int) -> str:
        """What to do about a fault that a change of the clocks may explain, in a file read without a zone."""
        text, stamps = show(instant, None), self._stamps
        is_night = int(text[11:13]) in (0, 1, 2, 3, *[23] * bool(stamps.periods.any()))
        if (
            self._zone
            or self.intervals.has_offsets
            or not (stamps.dated and is_night and int(text[5:7]) in (3, 4, 9, 10, 11))
        ):
            return ""
        if self._named:
            return f"If the clocks changed that night, set `timezone: {self._named}` under `time`."
        return "If the clocks changed that night, set the plant's `timezone`, such as Europe/Berlin."

    def _is_at_change(self, instant: int, forward: bool = False) -> bool:
        if self._zone is None or self.intervals.has_offsets:
            return False
        wall = int(instant) + utc_offset(int(instant) - DAY, self._zone)
        before, after = both_offsets(wall + HOUR * np.arange(-1, 2), self._zone)
        return bool((before < after if forward else before != after).any())

    def _show(self, instant: int) -> str:
        zone = self._zone
        if zone is None and self.intervals.has_offsets:
            nearest = np.argmin(np.abs(self._stamps.wall - instant))
            return show(instant + self._stamps.offsets[nearest], None, self._stamps.dated)
        return show(instant, zone, self._stamps.dated)

    def _extent(self) -> str:
        wall = self._stamps.wall
        first, last = (show(reading, None, self._stamps.dated) for reading in (wall.min(), wall.max()))
        return f"The file's times run from {first} to {last}"


def _start_zone(request: Request, horizon: Horizon) -> tzinfo | None:
    start = request.start or horizon.start
    return (
        (start and start.tzinfo)
        or (None if request.start else horizon.timezone)
        or file_zone(request, horizon)
    )


def _on_file_clock(stamps: Stamps, request: Request, horizon: Horizon) -> int:
    start, zone = request.start or horizon.start, _start_zone(request, horizon)
    assert start is not None
    if zone is None:
        return wall_seconds(start)
    if stamps.offsets[0] == NONE:
        return wall_seconds(start.replace(tzinfo=zone).astimezone(file_zone(request, horizon)))
    return round(start.replace(tzinfo=zone).timestamp()) + int(stamps.offsets[0])
