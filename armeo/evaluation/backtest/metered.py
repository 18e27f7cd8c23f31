"""The plant as it was really run: each converter with a meter follows it."""

from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable
from armeo.devices.constraint import Constraint, ConstraintDevice, Quantity
from armeo.devices.converter.keys import Converter, Point, Ramp
from armeo.engine.lp.sparse import Floats
from armeo.keys.mapping import with_value
from armeo.plant.data import Plant
from armeo.plant.source import PlantSource


def followed_meters(source: PlantSource) -> dict[str, Quantity]:
    """One entry of `measured` for each converter: its input, or else its first output. There must be one."""
    meters: dict[str, Quantity] = {}
    for word, (name, quantity) in product(("input", "output"), source.measured.items()):
        if quantity.word == word and all(quantity.path != other.path for other in meters.values()):
            meters[name] = quantity
    if not meters:
        cause = "The method metered follows the converters' meters, and no input or output of one is listed."
        fix = "Add one, such as `output:site:chp:electricity: {file: log.csv, column: chp_kw}`."
        raise InputError("plant", [Problem("measured", f"{cause} {fix}")])
    return meters


def as_metered(plant: Plant, source: PlantSource, day: date) -> Plant:
    """That day's plant, with each metered converter held at its readings. A gap raises InputError."""
    meters = followed_meters(source)
    paths = {quantity.path for quantity in meters.values()}
    # What the meters show has happened, even if it broke a constraint on those units alone.
    constraints = {
        device.name: device.data
        for device in plant.devices
        if isinstance(device, ConstraintDevice)
        and (device.data.excess_cost or any(unit.path not in paths for unit, _ in device.reads))
    }
    units = {device.path: device.data for device in plant.devices}
    for name, (path, _, carrier) in meters.items():
        readings = np.array(source.read_measured(name, day))
        if gaps := np.flatnonzero(np.isnan(readings)).tolist():
            cause = f"{printable(name)} has a gap {plant.time.when(gaps)}."
            raise InputError("plant", [Problem("", cause)])
        unit, intake = _following(units[path], carrier, np.maximum(readings, 0.0))
        plant = with_value(plant, path, unit)
        for word, values in ("input", intake), ("on", np.sign(intake)):
            term, limit = f"{word}:{path[1]}:{path[3]}", tuple(values.tolist())
            constraints[f"metered {term}"] = Constraint({term: 1.0}, min=limit, max=limit)
    return replace(plant, constraints=constraints)


def _following(unit: Converter, carrier: str, readings: Floats) -> tuple[Converter, Floats]:
    """The unit with its costs and none of its limits, and its input. An empty `carrier` is the input."""
    if unit.points:
        points = [_point_at(unit.points, carrier, reading) for reading in readings]
        intake = np.array([point.input for point in points])
        outputs: dict[str, float | tuple[float, ...]] = {
            name: tuple(point.outputs.get(name, 0.0) / (point.input or 1.0) for point in points)
            for name in unit.carriers
        }
        unit = replace(unit, points=(), outputs=outputs)
    else:
        intake = readings / np.array(unit.outputs[carrier] if carrier else 1.0)
    unit = replace(unit, min=0.0, max=float(intake.max()), available=None, ramp=Ramp())
    return replace(unit, min_up_hours=0.0, min_down_hours=0.0, is_switched=True), intake


def _point_at(points: tuple[Point, ...], carrier: str, reading: float) -> Point:
    """The most efficient mix of two points that gives the reading, or else the nearest point, scaled."""

    def shown(point: Point) -> float:
        return point.outputs.get(carrier, 0.0) if carrier else point.input

    def mix(*parts: tuple[float, Point]) -> Point:
        names = {name for _, point in parts for name in point.outputs}
        outputs = {name: sum(share * p.outputs.get(name, 0.0) for share, p in parts) for name in names}
        return Point(sum(share * point.input for share, point in parts), outputs)

    mixes = []
    for low, high in product(points, points):
        if reading > 0 and shown(low) <= reading < shown(high):
            share = (reading - shown(low)) / (shown(high) - shown(low))
            mixes.append(mix((1 - share, low), (share, high)))
    nearest = min(filter(shown, points), key=lambda point: abs(shown(point) - reading), default=None)
    scaled = mix((reading / shown(nearest), nearest)) if nearest else mix()
    return min(mixes or [scaled], key=lambda point: (point.input, -sum(point.outputs.values())))
