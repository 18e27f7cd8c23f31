"""A plant's horizon, as its file gives it and as its result stores it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import BeforeValidator, Field

from armeo.core.limits import MAX_STEPS
from armeo.core.text import runs_of, steps_in_words
from armeo.keys import scalars
from armeo.keys.data_file import Spec
from armeo.keys.fields import NULLABLE, WHOLE, Moment, Zone
from armeo.series.zones import parse_zone


@dataclass(frozen=True)
class Time:
    steps: int
    step_hours: float = 1.0
    start: str | None = None  # ISO 8601
    timezone: str | None = None
    notice_hours: float = 12.0

    def moment(self, step: int) -> datetime | None:
        """When a step starts, counted from 0, in the plant's zone. None if the plant has no start."""
        if self.start is None:
            return None
        start = datetime.fromisoformat(self.start)
        zone = parse_zone(self.timezone) if self.timezone else start.tzinfo or UTC
        first = start.replace(tzinfo=start.tzinfo or zone).astimezone(UTC)
        return (first + timedelta(seconds=step * round(3600 * self.step_hours))).astimezone(zone)

    @property
    def has_zone(self) -> bool:
        return bool(self.timezone or (self.start and datetime.fromisoformat(self.start).tzinfo))

    def iso(self, step: int) -> str:
        """When a step starts, in ISO 8601."""
        moment = self.moment(step)
        assert moment is not None
        return (moment if self.has_zone else moment.replace(tzinfo=None)).isoformat()

    def clock(self, edge: int) -> str:
        """An edge between steps on the wall clock, which starts at 00:00 if the plant has no start.

        The date and the zone are given only where they are needed.
        """
        seconds = round(3600 * self.step_hours)
        start, now, end = (self.moment(at) for at in (0, edge, self.steps))
        if not (start and now and end):
            minutes, rest = divmod(round(3600 * self.step_hours * edge), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if seconds % 60 else "")
        ending = ":%M" + ":%S" * bool(seconds % 60 or start.second)
        ending += " %Z" * (start.utcoffset() != end.utcoffset())
        if (end - timedelta(seconds=1)).date() != start.date():
            return f"{now.day} " + now.strftime(f"%b %H{ending}")
        is_midnight = now.date() != start.date() and now.hour == 0
        return now.strftime(("24" if is_midnight else "%H") + ending)

    def period(self, begin: int, end: int) -> str:
        return f"{self.clock(begin)}–{self.clock(end)}"

    def name(self, step: int) -> str:
        """A step in a message: when it starts, or its number if the plant has no start."""
        return self.clock(step) if self.start else f"step {step + 1}"

    def when(self, steps: Sequence[int], most: int = 8) -> str:
        """Such as "from 06:00 to 09:00", or "in steps 7 to 9" if the plant has no start."""
        if self.start is None:
            return f"in {steps_in_words(steps, most)}"
        runs = [f"{self.clock(run.start)} to {self.clock(run.stop)}" for run in runs_of(steps)]
        return f"from {', '.join(runs[:most])}" + " and more" * (len(runs) > most)


class TimeKeys(Spec):
    """The horizon of the plan."""

    steps: Annotated[int, Field(ge=1, le=MAX_STEPS), WHOLE] = Field(description="The number of steps.")
    step_hours: Annotated[float, Field(ge=0.0001, le=8784), BeforeValidator(scalars.read_number)] = Field(
        1.0, description="The length of a step, in hours."
    )
    start: Annotated[Moment | None, NULLABLE] = Field(None, description="When the first step starts.")
    timezone: Annotated[Zone | None, NULLABLE] = Field(
        None, description="The zone of start, and of stamps that carry none."
    )
    notice_hours: Annotated[float, Field(ge=0, le=8784), BeforeValidator(scalars.read_number)] = Field(
        12.0, description="How long before its start a day is planned. No later reading reaches a forecast."
    )

    def as_time(self) -> Time:
        start = self.start.isoformat() if self.start else None
        zone = str(self.timezone) if self.timezone else None
        return Time(self.steps, self.step_hours, start, zone, self.notice_hours)
