"""What a unit's state before the first step binds it to, and where an outage releases it."""

import math

from armeo.devices.converter.keys import Converter
from armeo.keys.time import Time


def whole_steps(hours: float, time: Time) -> int:
    # The margin keeps 0.3 h at steps of 0.1 h from rounding up to 4.
    return math.ceil(hours / time.step_hours - 1e-9) if hours > 0 else 0


def held_steps(unit: Converter, time: Time) -> int:
    """How many steps its minimum time holds it in its initial state. A unit that is out owes none."""
    if not unit.initially_on:
        return whole_steps(unit.min_down_hours - unit.initial_hours, time)
    least, full = unit.input_range
    out = [t for t, share in enumerate(unit.available or ()) if share == 0 or share * full < least]
    return min([whole_steps(unit.min_up_hours - unit.initial_hours, time), *out])


def forced_falls(unit: Converter, time: Time) -> list[int]:
    """The steps in which `available` is below all that its ramps let it reach. No ramp limits that fall."""
    if unit.available is None or (unit.committed and not unit.initially_on):
        return []
    (least, full), held, forced = unit.input_range, held_steps(unit, time), []
    lowest = unit.initial_input  # None while any input will do
    for t, share in enumerate(unit.available):
        if unit.committed and t >= held and (lowest is None or lowest <= unit.ramp.stop):
            break
        limited = lowest is not None
        lowest = least if lowest is None else max(lowest - time.step_hours * unit.ramp.down, least)
        if lowest > share * full and limited:
            forced.append(t)
            lowest = least
        if share * full < least:
            break
    return forced
