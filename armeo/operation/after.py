"""Start a plant from where an earlier day ended, or is expected to end."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from armeo.core.errors import InputError, Problem
from armeo.core.text import plain, printable
from armeo.engine.lp.sparse import Floats
from armeo.keys.findings import dotted
from armeo.keys.mapping import with_value
from armeo.model.compiled import Line
from armeo.plant.data import Plant
from armeo.result.data import Result
from armeo.result.tables import COLUMNS, series_of_table


def plant_after(plant: Plant, before: Result, overrides: Mapping[str, Any] | None = None) -> Plant:
    if not {device.path for device in plant.devices} & {device.path for device in before.plant.devices}:
        fix = "It shares no device with this plant. Give the result of this plant's day before."
        raise InputError("options", [Problem("after", fix)])
    if before.operation is not None:
        lines = operated_lines(before)
    else:
        series = series_of_table(before.schedule.query("day == 'forecast'"), "value")
        lines = [Line(*key[1:], values) for key, values in series.items()]  # type: ignore[call-arg]
        states = series_of_table(before.commitment, "on").items()
        lines += [Line(layout, "converter", name, "", "on", on) for (layout, name), on in states]
    plant, warnings = start_after(plant, before.plant, lines, overrides)
    start, end = plant.time.moment(0), before.plant.time.moment(before.plant.time.steps)
    if start and end and abs(start.timestamp() - end.timestamp()) > 60:
        times = [f"{each:%Y-%m-%d %H:%M}" for each in (end, start)]
        if times[0] == times[1] or start.tzinfo != end.tzinfo:
            times = [each.isoformat(" ", "minutes") for each in (end, start)]
        cause = f"The day of --after ends at {times[0]}, and this one starts at {times[1]}."
        warnings.append(f"{cause} Its state is used all the same.")
    for warning in warnings:
        logging.getLogger("armeo").warning("warning: %s", printable(warning))
    return plant


def operated_lines(result: Result) -> list[Line]:
    assert result.operation is not None
    series = series_of_table(result.operation[list(COLUMNS["operation"])], "value")
    return [Line._make([*key, values]) for key, values in series.items()]


def start_after(
    plant: Plant, before: Plant, lines: Iterable[Line], overrides: Mapping[str, Any] | None = None
) -> tuple[Plant, list[str]]:
    """The plant in the state that `lines`, the day of `before`, end in, and the warnings about that state.

    A device that has no lines keeps its own state, and so does each key that `overrides` sets.
    """
    days: dict[tuple[str, ...], dict[str, Floats]] = {}
    for line in lines:
        # Without the solver's noise, a day that ends as expected gives an equal plant.
        values = np.array([float(f"{value:.12g}") for value in line.values])
        days.setdefault(line[:3], {})[line.quantity] = values
    earlier, set_keys = {device.path: device for device in before.devices}, list(_leaves(overrides or {}))
    warnings = []
    for device in plant.devices:
        if (old := earlier.pop(device.path, None)) and (day := days.get(device.place)):
            prefix = f"{device.key}."
            given = {key.removeprefix(prefix) for key in set_keys if key.startswith(prefix)}
            keys = device.after(old, day, given)
            if keys != device.data:  # An output port that the plant does not list stays unlisted.
                plant = with_value(plant, device.path, keys)
            for below, text in device.warnings_after(old, day, given):
                warnings.append(f"{dotted((*device.path, *below))}: {text}")
    for old in earlier.values():
        if (level := days.get(old.place, {}).get("level")) is not None and level[-1] > 0:
            left = plain(level[-1], 6)
            cause = f"The earlier day left {left} in it, and this plant has no storage of that name."
            warnings.append(f"{dotted(old.path)}: {cause} If it was renamed, --set its energy.initial.")
    return plant, warnings


def _leaves(tree: Mapping[Any, Any], prefix: str = "") -> Iterator[str]:
    for key, value in tree.items():
        yield f"{prefix}{key}"
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
