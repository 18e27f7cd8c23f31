"""A plant's horizon, as its file gives it and as its result stores it."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import BeforeValidator, Field

from armeo.core.limits import MAX_STEPS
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
