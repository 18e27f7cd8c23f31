"""Units that could have served load that a day sheds, if they could have been started."""

from collections.abc import Iterator, Sequence

import numpy as np

from armeo.devices.converter.device import ConverterDevice
from armeo.devices.terms import Place, Port
from armeo.model.compiled import CompiledPlant, Line
from armeo.model.schedule import Schedule


def idle_unit_warnings(
    compiled: CompiledPlant, schedule: Schedule, trips: Sequence[Line], steps: int
) -> Iterator[str]:
    """A sentence for each usable unit with no notice that is off while the first `steps` shed its output."""
    shares = {line[:3]: line.values for line in trips}
    shed = [
        (_suppliers(compiled, Port(line.layout, "output", line.carrier)), line.values > compiled.zero_power)
        for line in schedule.lines
        if line.quantity == "shed" and line.values.max() > compiled.zero_power
    ]
    for device in compiled.devices:
        if isinstance(device, ConverterDevice) and device.data.committed and device.data.notice_hours is None:
            least, full = device.data.input_range
            usable = full * np.array(shares.get(device.place, device.data.available or 1.0))
            is_idle = (schedule.decisions[device.label("on")] == 0) & (usable > 0) & (usable >= least)
            if any(device.place in units and (is_shed & is_idle)[:steps].any() for units, is_shed in shed):
                yield (
                    f"Load is shed while {device.name} in {device.layout} stands idle. "
                    f"If it can be started during the day, give it {device.key}.notice_hours."
                )


def _suppliers(compiled: CompiledPlant, port: Port) -> set[Place]:
    """The devices that feed the port, directly or through others."""
    ports, found = [port], set[Place]()
    for fed in ports:  # The list grows as the walk goes upstream.
        for device in compiled.devices:
            wires = device.data.wiring(device.name, device.data) if device.layout else ()
            ends = [(w.role, Port(w.layout or device.layout, w.side, str(w.carrier))) for w in wires]
            if device.place not in found and ("feeds", fed) in ends:
                found.add(device.place)
                ports += [end for role, end in ends if role == "takes"]
    return found
