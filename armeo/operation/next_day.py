"""Start a plant from where an earlier day ended."""

from collections.abc import Iterable

from armeo.engine.lp.sparse import Floats
from armeo.keys.mapping import with_value
from armeo.model.compiled import Line
from armeo.plant.data import Plant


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
