"""Warn of a schedule that runs a unit at a mix of its points which its listed curve does not hold."""

from collections.abc import Iterator

from armeo.core.text import printable
from armeo.devices.converter.device import ConverterDevice
from armeo.devices.converter.warnings import steps_off_curve
from armeo.model.compiled import CompiledPlant, Line


def off_curve_warnings(compiled: CompiledPlant, day: str, lines: list[Line]) -> Iterator[str]:
    for device in compiled.devices:
        if not (isinstance(device, ConverterDevice) and device.data.points):
            continue
        own = [line for line in lines if line[:3] == device.place]
        intake = next(line.values for line in own if line.quantity == "input")
        outputs = {line.carrier: line.values for line in own if line.quantity == "output"}
        if steps := steps_off_curve(device.data, intake, outputs, compiled.zero_power):
            yield printable(
                f"{device.key}.points: {day} runs the unit off its listed curve {device.time.when(steps)}, "
                "at a mix of points that are not neighbours. If it cannot run so, keep only the two points "
                "between which it should run."
            )
