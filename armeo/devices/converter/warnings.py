"""Things in a valid converter that its author probably did not mean."""

import math
from collections.abc import Mapping

import numpy as np

from armeo.devices.converter.keys import Converter
from armeo.engine.lp.sparse import Floats, Sparse
from armeo.keys.mapping import Faults

_HIGHEST_PLAUSIBLE_YIELD = 10.0
_HARMLESS_MIXING_GAIN = 0.01


def converter_warnings(unit: Converter, steps: range) -> Faults:
    yield from _percentages(unit, steps if unit.efficiency_varies else steps[:1])
    least = unit.input_range[0]
    for key, limit in (("start", unit.ramp.start), ("stop", unit.ramp.stop)):
        if limit < least:
            cause = f"{limit:g} is below the least input while on, so the unit can never {key}."
            yield ("ramp", key), f"{cause} Raise it to {least:g} or more."
    if unit.notice_hours and not unit.committed:
        cause = "The unit has no on/off decision, so it follows the load at once, with no notice."
        yield ("notice_hours",), f"{cause} Give it a min or a startup_cost, or remove this key."
    if len(unit.points) > 2:
        yield from _beaten_point(unit)


def steps_off_curve(unit: Converter, intake: Floats, outputs: Mapping[str, Floats], zero: float) -> list[int]:
    """The steps in which it runs off the lines between neighbouring points. Powers up to `zero` are noise."""
    points = sorted(unit.points, key=lambda point: point.input)
    inputs = [point.input for point in points]
    curves = np.array([[point.outputs.get(name, 0.0) for point in points] for name in unit.carriers])
    # Points that share an input, or trade one output for another, are the vertices of an operating region.
    is_region = len(set(inputs)) < len(inputs) or (len(curves) > 1 and (np.diff(curves) < 0).any())
    if len(points) < 3 or is_region:
        return []
    listed = np.array([np.interp(intake, inputs, curve) for curve in curves])
    is_on_curve = np.isclose([outputs[name] for name in unit.carriers], listed, _HARMLESS_MIXING_GAIN, zero)
    return np.flatnonzero((intake > zero) & ~is_on_curve.all(axis=0)).tolist()


def _percentages(unit: Converter, steps: range) -> Faults:
    points = [point for step in steps for point in unit.yields(step)]
    for carrier in unit.carriers:
        if (factor := max(point.get(carrier, 0.0) for point in points)) > _HIGHEST_PLAUSIBLE_YIELD:
            cause = f"The unit gives {factor:g} times its input."
            if unit.points:
                fix = "A point's input and outputs are powers in one unit, not percentages."
                yield ("points",), f"{cause} {fix}"
            else:
                yield ("outputs", carrier), f"{cause} For {factor:g} %, write {factor / 100:g}."


def _beaten_point(unit: Converter) -> Faults:
    pairs = zip(unit.points, _least_inputs(unit), strict=True)
    gain, at = max((1 - least / point.input, at) for at, (point, least) in enumerate(pairs) if point.input)
    if gain > _HARMLESS_MIXING_GAIN and not math.isclose(gain, _HARMLESS_MIXING_GAIN):
        listed = unit.points[at].input
        yield (
            ("points", at),
            f"A mix of the other points gives as much from an input of {listed * (1 - gain):.4g}, "
            f"{100 * gain:.1f} % below this point's {listed:g}. The plan will count on that mix. Check "
            "the point, or keep only the points of the range in which the unit really runs.",
        )


def _least_inputs(unit: Converter) -> Floats:
    """For each point, the least input of a mix of points that gives at least its outputs."""
    from armeo.engine.lp.highs import Program

    powers = np.array([[p.input, *(p.outputs.get(name, 0.0) for name in unit.carriers)] for p in unit.points])
    scales = np.maximum(powers.max(axis=0), np.finfo(float).tiny)
    inputs, outputs = (powers / scales)[:, 0], (powers / scales)[:, 1:]
    program = Program()
    shares = program.add_columns(inputs, 0.0, 1.0)
    program.constrain(1, 1.0, 1.0, (0, shares, 1.0))
    rows, least = program.add_rows(Sparse.from_dense(outputs.T), 0.0, np.inf), []
    for wanted in outputs:
        program.set_row_bounds(rows, wanted, np.full(len(rows), np.inf))
        least.append(program.solve() * scales[0])
    return np.array(least)
