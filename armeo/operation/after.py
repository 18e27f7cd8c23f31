"""Start a plant from where an earlier day ended, or is expected to end."""

import logging
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from armeo.core.errors import InputError, Problem
from armeo.engine.lp.sparse import Floats
from armeo.keys.mapping import with_value
from armeo.model.compiled import Line
from armeo.plant.data import Plant
from armeo.result.data import Result
from armeo.result.tables import COLUMNS, series_of_table
from armeo.series.zones import parse_zone


def plant_after(plant: Plant, before: Result) -> Plant:
    now, then = ({part.label("") for part in each.devices} for each in (plant, before.plant))
    if not now & then:
        fix = "It shares no device with this plant. Give the result of this plant's day before."
        raise InputError("options", [Problem("after", fix)])
    start, earlier = _start_of(plant), _start_of(before.plant)
    length = timedelta(hours=before.plant.time.steps * before.plant.time.step_hours)
    if start and earlier and abs(start - earlier - length) > timedelta(minutes=1):
        logging.getLogger("armeo").warning(
            "warning: the day of --after does not end when this one starts. Its state is used all the same."
        )
    if before.operation is not None:
        series = series_of_table(before.operation[list(COLUMNS["operation"])], "value")
        lines = [Line(*key, values) for key, values in series.items()]  # type: ignore[call-arg]
    else:
        series = series_of_table(before.schedule.query("day == 'forecast'"), "value")
        lines = [Line(*key[1:], values) for key, values in series.items()]  # type: ignore[call-arg]
        states = series_of_table(before.commitment, "on").items()
        lines += [Line(layout, "converter", name, "", "on", on) for (layout, name), on in states]
    return start_after(plant, before.plant, lines)


def start_after(plant: Plant, before: Plant, lines: Iterable[Line]) -> Plant:
    """`lines` are the day of `before`, with each unit's `on`. A device that is new keeps its own state."""
    days: dict[tuple[str, ...], dict[str, Floats]] = {}
    for line in lines:
        days.setdefault(line[:3], {})[line.quantity] = line.values
    earlier = {device.path: device for device in before.devices}
    for device in plant.devices:
        if old := earlier.get(device.path):
            keys = device.after(old, days[device.label("")[:3]])
            if keys != device.data:  # An output port that the plant does not list stays unlisted.
                plant = with_value(plant, device.path, keys)
    return plant


def _start_of(plant: Plant) -> datetime | None:
    if plant.time.start is None:
        return None
    start = datetime.fromisoformat(plant.time.start)
    zone = start.tzinfo or (parse_zone(plant.time.timezone) if plant.time.timezone else UTC)
    return start.replace(tzinfo=zone).astimezone(UTC)
