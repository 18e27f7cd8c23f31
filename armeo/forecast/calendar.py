"""A plant's horizon on another date, through the days on which the clocks change."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from armeo.core.errors import InputError, Problem
from armeo.core.text import quote
from armeo.keys import scalars
from armeo.keys.time import TimeKeys

_DAY = timedelta(days=1)
_NAMED_DAYS = {"today": 0, "tomorrow": 1}


@dataclass(frozen=True)
class PlanDay:
    """A horizon, `shift` after the file's. `places` has the file's step at each step's clock time."""

    time: TimeKeys
    shift: timedelta
    places: Sequence[int]

    def follow(self, values: Sequence[float]) -> tuple[float, ...]:
        """A list's values: that of a skipped hour is left out, and that of a repeated hour comes twice."""
        return tuple(values[place] for place in self.places)


def read_date(day: date | str, zone: tzinfo | None = None) -> date:
    """`today` and `tomorrow` are those of the zone, or else of this computer."""
    if isinstance(day, str) and (ahead := _NAMED_DAYS.get(day.strip().lower())) is not None:
        return datetime.now(zone).date() + ahead * _DAY
    try:
        moment = scalars.read_moment(day)
    except ValueError as error:
        cause = str(error).partition(" Write it")[0].replace("date and time", "date")
    else:
        if moment.time() == time.min:
            return moment.date()
        cause = f"{quote(day)} has a time of day, which the plant's time.start sets."
    raise InputError(
        "options", [Problem("date", f"{cause} Write one such as 2025-01-31, today or tomorrow.")]
    )


def own_day(horizon: TimeKeys) -> PlanDay:
    return PlanDay(horizon, timedelta(0), range(horizon.steps))


def move(horizon: TimeKeys, day: date) -> PlanDay:
    """Start on `day` at the same clock time. A horizon of whole days also ends at the same clock time."""
    from armeo.series.window import step_seconds

    zone = zone_of(horizon)
    step = timedelta(seconds=step_seconds(horizon.step_hours))
    old = clock_start(horizon) or datetime.combine(day, time.min)
    new = datetime.combine(day, old.time())
    old_begin = horizon.start if horizon.start and horizon.start.tzinfo else _instant(old, zone)
    begin = old_begin if new == old else _instant(new, zone)

    def since(start: datetime, instant: datetime, steps: int) -> timedelta:
        return (instant.astimezone(UTC) + steps * step).astimezone(zone or UTC).replace(tzinfo=None) - start

    # The file's own day may have 23 or 25 hours. If it gives that day 24 all the same, they are plain hours.
    span = since(old, old_begin, horizon.steps)
    labels = [since(old, old_begin, at) for at in range(horizon.steps)]
    if span % _DAY and not horizon.steps * step % _DAY:
        span, labels = horizon.steps * step, [at * step for at in range(horizon.steps)]
    steps, rest = divmod(_instant(new + span, zone) - begin, step)
    if span % _DAY or rest or not steps:
        steps = horizon.steps
    clock = [since(new, begin, at) for at in range(steps)]
    places = range(steps) if clock == labels or rest else _nearest(labels, clock)

    local = begin.astimezone(zone or UTC)
    is_plain = local.replace(fold=0).utcoffset() == local.replace(fold=1).utcoffset()
    needs_offset = not is_plain or (zone and not horizon.timezone)
    start = datetime.fromisoformat(local.isoformat()) if needs_offset else local.replace(tzinfo=None)
    return PlanDay(horizon.model_copy(update={"start": start, "steps": steps}), new - old, places)


def zone_of(horizon: TimeKeys) -> tzinfo | None:
    return horizon.timezone or (horizon.start.tzinfo if horizon.start else None)


def clock_start(horizon: TimeKeys) -> datetime | None:
    """When it starts, as the plant's clock reads."""
    start = horizon.start
    return start.astimezone(zone_of(horizon)).replace(tzinfo=None) if start and start.tzinfo else start


def _instant(clock: datetime, zone: tzinfo | None) -> datetime:
    """A skipped time falls after the change, and a repeated one before it."""
    return clock.replace(tzinfo=zone or UTC).astimezone(UTC)


def _nearest(labels: list[timedelta], clock: list[timedelta]) -> list[int]:
    """For each clock time the first step with that label, or else the latest before it."""
    known = sorted((label, at) for at, label in enumerate(labels))
    times = [label for label, _ in known]
    return [known[bisect_left(times, times[max(bisect_right(times, now) - 1, 0)])][1] for now in clock]
