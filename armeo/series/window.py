"""Pick the rows that cover the horizon, each moment once, and weigh them into steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np

from armeo.series.clocks import Integers, show, to_instants, utc_offset, wall_seconds
from armeo.series.request import Horizon, Request, SeriesError
from armeo.series.stamp_text import DAY, HOUR
from armeo.series.stamps import Stamps

# Rows this near the horizon are looked at; it is more than any two clocks differ by.
_MARGIN = 2 * DAY


@dataclass(frozen=True)
class Window:
    """Rows in order of time, each with its interval, and the edges of the steps. All times are instants."""

    rows: Integers
    begins: Integers
    ends: Integers
    edges: Integers
    # The UTC offset of the clock on which a start without a zone was read, if the file has one.
    start_offset: int | None

    @property
    def is_hourly(self) -> bool:
        return bool((self.ends - self.begins == HOUR).all())

    def per_step(self, readings: Sequence[float], is_energy: bool) -> list[float]:
        """The mean power of each step. A row that is longer than a step is spread evenly."""
        cuts = np.sort(np.concatenate([self.edges, self.begins[1:]]), kind="stable")
        cuts = cuts[np.concatenate([[True], np.diff(cuts) > 0])]
        row = np.searchsorted(self.begins, cuts[:-1], side="right") - 1
        step_seconds = self.edges[1] - self.edges[0]
        weights = np.diff(cuts) / ((self.ends - self.begins)[row] if is_energy else step_seconds)
        with np.errstate(over="ignore", invalid="ignore"):
            totals = np.add.reduceat(
                np.array(readings)[row] * weights, np.searchsorted(cuts, self.edges[:-1])
            )
            return (totals / (step_seconds / HOUR) if is_energy else totals).tolist()

    def per_step_or_nan(self, readings: Sequence[float], is_energy: bool) -> np.ndarray:
        """Like `per_step` for rows with gaps and overlaps, which leave their steps NaN."""
        values = np.array(readings)
        is_copy = (np.diff(self.begins) == 0) & (np.diff(values) == 0)
        kept = np.concatenate([[True], ~is_copy])
        begins, ends, values = self.begins[kept], self.ends[kept], values[kept]
        cuts = np.unique(np.concatenate([self.edges, begins, ends]))
        begun = np.searchsorted(begins, cuts[:-1], side="right")
        is_single = begun - np.searchsorted(np.sort(ends), cuts[:-1], side="right") == 1
        power = values / ((ends - begins) / HOUR) if is_energy else values
        shares = np.where(is_single, power[begun - 1], np.nan) * (np.diff(cuts) / np.diff(self.edges[:2]))
        return np.add.reduceat(shares, np.searchsorted(cuts, self.edges[:-1]))


def step_seconds(step_hours: float) -> int:
    """Five minutes can only be typed roughly, as 0.0833 hours."""
    minutes = step_hours * 60
    return (
        round(minutes) * 60
        if abs(minutes - round(minutes)) < 0.005 * min(minutes, 10)
        else max(round(minutes * 60), 1)
    )


def find_window(stamps: Stamps, request: Request, horizon: Horizon, lines: Sequence[int]) -> Window:
    return _Search(stamps, request, horizon, lines).window()


def whole_window(stamps: Stamps, request: Request, horizon: Horizon, lines: Sequence[int]) -> Window:
    if not stamps.dated:
        raise SeriesError("A history needs dates. Add them to the times.", "time_column")
    return _Search(stamps, request, horizon, lines).whole()


class _Search:
    def __init__(self, stamps: Stamps, request: Request, horizon: Horizon, lines: Sequence[int]) -> None:
        self._stamps, self._request, self._horizon, self._lines = stamps, request, horizon, lines
        self._at_end = request.stamps == "end"
        self._start = request.start or horizon.start
        self._wall = stamps.wall
        self._zone: tzinfo | None = None
        if stamps.dated or self._start:
            self._zone = request.timezone or horizon.timezone or (self._start.tzinfo if self._start else None)
        if self._start and not stamps.dated:
            self._wall = stamps.wall + self._on_file_clock(self._start) // DAY * DAY
        self._step = step_seconds(horizon.step_hours)
        self._span = horizon.steps * self._step
        self._rough = self._wall if stamps.utc_offsets is None else self._wall - stamps.utc_offsets
        self._cadence = _usual_spacing(self._rough) or (self._step if stamps.has_clock else DAY)

    def _zone_of(self, start: datetime) -> tzinfo | None:
        return start.tzinfo or (None if self._request.start else self._horizon.timezone) or self._zone

    def _on_file_clock(self, start: datetime) -> int:
        zone, offsets = self._zone_of(start), self._stamps.utc_offsets
        if zone is None:
            return wall_seconds(start)
        moment = start.replace(tzinfo=zone)
        if offsets is None:
            return wall_seconds(moment.astimezone(self._zone))
        return round(moment.timestamp()) + int(offsets[0])

    def window(self) -> Window:
        if self._span > 200 * 366 * DAY:
            raise SeriesError("The plan spans over 200 years. Check time.steps and time.step_hours.")
        first, start_offset = self._first_instant()
        around = self._rough.min() if first is None else first
        reach = _MARGIN + self._cadence
        near = np.flatnonzero((self._rough >= around - reach) & (self._rough <= around + self._span + reach))
        instants, skipped = self._instants(near)
        if self._stamps.dated:  # A profile for any day just has no use for the skipped hour.
            self._refuse_skipped(near[skipped], instants[skipped], around)
        elif self._at_end and self._zone and self._stamps.utc_offsets is None:
            skipped = to_instants(self._wall[near] - 1, self._zone, False)[1]
        order = np.argsort(instants[~skipped], kind="stable")
        near, instants = near[~skipped][order], instants[~skipped][order]
        begins, ends = self._intervals(near, instants, around)
        if first is None:
            first = int(begins[0]) if len(begins) else int(around)
        last = first + self._span
        used = (ends > first) & (begins < last)
        rows = self._stamps.rows[near[used]]
        self._check_cover(rows, begins[used], ends[used], first, last)
        if self._start is None and len(rows) < len(self._rough):
            raise SeriesError(
                f"{self._extent()}, which is longer than the plan. "
                "Say where to begin, with time.start or `start`.",
                "start",
            )
        edges = first + self._step * np.arange(self._horizon.steps + 1)
        return Window(rows, begins[used], ends[used], edges, start_offset)

    def whole(self) -> Window:
        first, start_offset = self._first_instant()
        instants, skipped = self._instants(np.arange(len(self._wall)))
        near = np.flatnonzero(~skipped)[np.argsort(instants[~skipped], kind="stable")]
        begins, ends = self._intervals(near, instants[near], -(2**40))
        first = int(begins[0]) if first is None else first
        first += (begins[0] - first) // self._step * self._step
        edges = np.arange(first, ends.max() + self._step, self._step)
        return Window(self._stamps.rows[near], begins, ends, edges, start_offset)

    def _first_instant(self) -> tuple[int | None, int | None]:
        """When the horizon starts, and the offset that this was read with."""
        start, offsets = self._start, self._stamps.utc_offsets
        if start is None:
            return None, None
        wall = wall_seconds(start)
        zone = self._zone_of(start)
        if zone is not None:
            offset = utc_offset(wall, zone)
        elif offsets is not None:
            offset = int(offsets[np.argmin(np.abs(self._wall - wall))])
            self._zone = timezone(timedelta(seconds=offset)) if abs(offset) < DAY else UTC
        else:
            return wall, None
        return wall - offset, offset

    def _instants(self, near: Integers) -> tuple[Integers, np.ndarray]:
        if self._stamps.utc_offsets is None and self._zone is not None:
            return to_instants(self._wall[near], self._zone, self._at_end)
        return self._rough[near], np.zeros(len(near), dtype=bool)

    def _refuse_skipped(self, positions: Integers, instants: Integers, first: int) -> None:
        inside = positions[(instants >= first) & (instants < first + self._span)]
        if len(inside):
            raise SeriesError(
                f"The clocks of {self._zone} skip {show(self._wall[inside[0]], None)}, "
                "so the file follows another clock. "
                "Give this series its own `timezone`, such as UTC or UTC+1.",
                "timezone",
                self._lines[self._stamps.rows[inside[0]]],
            )

    def _intervals(self, near: Integers, instants: Integers, first: int) -> tuple[Integers, Integers]:
        cadence = self._local_cadence(instants, first)
        sign = -1 if self._at_end else 1
        other = instants + sign * cadence
        if cadence % DAY == 0 and len(near):
            # Days and months follow the calendar, so their lengths vary.
            wall = self._wall[near]
            months = wall.astype("datetime64[s]").astype("datetime64[M]")
            is_monthly = 28 * DAY <= cadence <= 31 * DAY and (_seconds(months) == wall).all()
            other_wall = _seconds(months + sign) if is_monthly else wall + sign * cadence
            if self._stamps.utc_offsets is None:
                other = to_instants(other_wall, self._zone, False)[0] if self._zone else other_wall
            else:
                known = dict(zip(wall.tolist(), instants.tolist(), strict=True))
                guesses = other_wall + instants - wall
                other = np.array(
                    [known.get(*pair) for pair in zip(other_wall.tolist(), guesses.tolist(), strict=True)]
                )
        return (other, instants) if self._at_end else (instants, other)

    def _local_cadence(self, instants: Integers, first: int) -> int:
        """A file may change its spacing, as markets have. Rows that thin out only briefly are gaps."""
        local = _usual_spacing(instants[(instants >= first) & (instants <= first + self._span)])
        if local is None or (self._cadence % DAY == 0 and local > DAY - 2 * HOUR):
            return self._cadence
        is_lasting = (np.diff(instants) == local).sum() * local >= _MARGIN and len(instants) > 24
        return local if local < self._cadence or is_lasting else self._cadence

    def _check_cover(self, rows: Integers, begins: Integers, ends: Integers, first: int, last: int) -> None:
        if not len(rows) or begins[0] > first:
            raise self._missing(
                first, None, starts_one_row_late=bool(len(rows)) and 2 * begins[0] - ends[0] == first
            )
        if len(faults := np.flatnonzero(begins[1:] != ends[:-1])):
            at = faults[0]
            if begins[at + 1] > ends[at]:
                raise self._missing(ends[at], rows[at], gap=begins[at + 1] - ends[at])
            raise self._overlap(begins[at], begins[at + 1], ends[at], rows[at], rows[at + 1])
        if ends[-1] < last:
            raise self._missing(ends[-1], rows[-1])

    def _missing(
        self, instant: int, row_before: int | None, gap: int = 0, starts_one_row_late: bool = False
    ) -> SeriesError:
        stamps = self._stamps
        cause = f"There is no reading for the time from {self._show(instant)}."
        line = None if row_before is None else self._lines[row_before]
        beside = (
            []
            if row_before is None
            else [row for row in stamps.unreadable_rows if abs(row - row_before) == 1]
        )
        if gap and beside:
            return SeriesError(
                f"{cause} This row's time cannot be read. Correct it.", line=self._lines[beside[0]]
            )
        if gap == HOUR and stamps.dated and stamps.utc_offsets is None and self._is_small_hours(instant):
            fix = (
                "the zone of the file's clock"
                if self._zone is None
                else "UTC or UTC+1 if its clock never changes"
            )
            message = (
                f"{cause} Add the missing rows. If the clocks changed that night, set `timezone` to {fix}."
            )
            return SeriesError(message, "timezone", line)
        if gap:
            message = (
                f"{cause} The rows go on at {self._show(instant + gap)}. "
                "Add those between: nothing is filled in."
            )
            return SeriesError(message, line=line)
        if starts_one_row_late and not self._at_end:
            fix = "If each stamp marks the end of its interval, set `stamps: end`. Otherwise start later."
            return SeriesError(f"{cause} {self._extent()}. {fix}", "stamps")
        fix = "Add the missing rows, or change time.start, time.steps or this series' `start`."
        if not stamps.dated:
            fix = "Times without dates stand for the day on which the plan starts. Add rows or dates."
        if stamps.assumed_order:
            fix += f" Its dates were read as `date_order: {stamps.assumed_order}`."
        return SeriesError(f"{cause} {self._extent()}. {fix}", line=line)

    def _overlap(self, begin: int, next_begin: int, end: int, row: int, next_row: int) -> SeriesError:
        line = self._lines[next_row]
        if begin != next_begin:
            message = (
                f"This row comes {(next_begin - begin) / 60:g} minutes after line {self._lines[row]}, "
                f"but rows are {(end - begin) / 60:g} minutes apart elsewhere. Export them evenly spaced."
            )
            return SeriesError(message, line=line)
        cause = f"The time {self._show(end if self._at_end else begin)} is also on line {self._lines[row]}."
        repeats = len(self._wall) - len(np.unique(self._wall))
        if not self._stamps.has_clock or (repeats * 2 > len(self._wall) and self._cadence <= HOUR):
            fix = (
                "Keep one row for each time, with one column for each meter or area. If the time of day or "
                "its minutes stand in another column, write them there as 13:15, and set "
                "`time_column: [DATE, TIME]`."
            )
            return SeriesError(f"{cause} {fix}", line=line)
        # The clocks go back once a year, by an hour.
        is_rare = repeats * (end - begin) <= HOUR * (1 + np.ptp(self._wall) // (350 * DAY))
        if self._zone is None and self._is_small_hours(begin) and end - begin <= HOUR and is_rare:
            fix = (
                "If the clocks went back that night, set `timezone`, such as Europe/Berlin. "
                "Otherwise remove one row."
            )
            return SeriesError(f"{cause} {fix}", "timezone", line)
        return SeriesError(
            f"{cause} Keep one row for each time, with one column for each meter or area.", line=line
        )

    def _is_small_hours(self, instant: int) -> bool:
        return self._show(instant)[11:13] in ("00", "01", "02", "03")

    def _show(self, instant: int) -> str:
        return show(instant, self._zone, self._stamps.dated)

    def _extent(self) -> str:
        first, last = (show(wall, None, self._stamps.dated) for wall in (self._wall.min(), self._wall.max()))
        return f"The file's times run from {first} to {last}"


def _usual_spacing(times: Integers) -> int | None:
    """The commonest time between rows. Of equally common ones the shortest, so that a gap stays a gap."""
    spacings = np.diff(np.sort(times))
    distinct, counts = np.unique(spacings[spacings > 0], return_counts=True)
    return int(distinct[np.argmax(counts)]) if len(distinct) else None


def _seconds(times: np.ndarray) -> Integers:
    return times.astype("datetime64[s]").astype(np.int64)
