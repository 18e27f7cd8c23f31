"""A day's readings, from the files that the plant names, as far as they are known at some moment."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from armeo.core.errors import InputError
from armeo.devices.terms import Label
from armeo.engine.lp.sparse import Floats
from armeo.keys.findings import KeyPath
from armeo.model.compiled import CompiledPlant, Line
from armeo.operation.handover import actual_day, steps_ended
from armeo.operation.readings import OVERFULL, Reading, meter_warnings
from armeo.plant.data import Plant
from armeo.plant.source import PlantSource


@dataclass(frozen=True)
class Metered:
    readings: list[Reading]
    """One for each step that has ended."""
    present: Reading | None
    """The levels and trips of the step that has begun. Its values are not known yet."""
    warnings: list[str]


def read_meters(source: PlantSource, day: date, compiled: CompiledPlant, known: float) -> Metered:
    """What was known that many seconds after the day's start. A gap takes the forecast."""
    time, days = compiled.plant.time, compiled.days
    ended, actual = steps_ended(time, known), actual_day(source.histories, time, days, known)
    least, most = np.reshape([series.possible for series in days.series], (-1, 2)).T
    is_good = (least[:, None] <= actual) & (actual <= most[:, None])
    values = np.where(is_good, actual, days.forecast)
    warnings = [
        f"{series.name} has a gap or a dead meter {time.when(gaps)}, so its forecast is used there."
        for series, row in zip(days.series, is_good, strict=True)
        if (gaps := np.flatnonzero(~row[:ended]).tolist())
    ]
    if not source.histories:
        warnings.append("No series has a `forecast`, so no meter is read: each is taken as it was planned.")
    for name in source.measured:
        try:
            source.read_measured(name, day, known)
        except InputError as error:
            warnings.append(f"{name} is left out. {error.problems[0].message}")
    states: dict[Label, Floats] = {}
    for name, (path, word, _) in source.measured.items():
        if word in ("level", "available") and (label := _label(compiled.plant, path, word)):
            states[label] = read_state(source, name, compiled.plant, day, known)
            lacks = np.isnan(states[label])
            if word == "level" and (gaps := np.flatnonzero(lacks[:ended]).tolist()):
                warnings.append(f"{name} has no good reading {time.when(gaps)}, so it is calculated there.")
            is_wrong = lacks & ~np.isnan(_read_log(source, name, day, known))
            if word == "available" and (wrong := np.flatnonzero(is_wrong).tolist()):
                warnings.append(
                    f"{name} has a value that is left out {time.when(wrong)}. Log a share from 0 to 1."
                )

    def reading(t: int) -> Reading:
        seen = {label: float(row[t]) for label, row in states.items() if not np.isnan(row[t])}
        levels, shares = ({k: v for k, v in seen.items() if k.symbol == s} for s in ("level", "input"))
        return Reading(values[:, t], levels, shares)

    readings = [reading(t) for t in range(ended)]
    present = reading(ended) if known >= 0 and ended < time.steps else None
    return Metered(readings, present, [*warnings, *meter_warnings(compiled, readings)])


def read_state(source: PlantSource, name: str, plant: Plant, day: date, known: float) -> Floats:
    """A level or an availability in each step. One that is not possible counts as no reading."""
    path, word, _ = source.measured[name]
    [most] = [device.meters()[word][1] for device in plant.devices if device.path == path]
    values = _read_log(source, name, day, known)
    return np.where((values >= 0) & (values <= most * (OVERFULL if word == "level" else 1)), values, np.nan)


def _read_log(source: PlantSource, name: str, day: date, known: float) -> Floats:
    """A log that cannot be read must not stop the plant. `read_meters` names it."""
    try:
        return source.read_measured(name, day, known)
    except InputError:
        return np.full(source.time_on(day).steps, np.nan)


def _label(plant: Plant, path: KeyPath, word: str) -> Label | None:
    """None if the device was added to the plant file after the day was planned."""
    return next((d.label(d.meters()[word][0]) for d in plant.devices if d.path == path), None)


def as_measured(source: PlantSource, day: date, plant: Plant, lines: list[Line], known: float) -> list[Line]:
    """An operated day's lines, with the logged states and peaks in place of the calculated ones."""
    rows: dict[tuple[str, ...], Line] = {(*line[:3], line.quantity): line for line in lines}
    for key, values in _logged(source, day, plant, rows, known):
        rows[key] = rows[key]._replace(values=values)
    return list(rows.values())


def _logged(
    source: PlantSource, day: date, plant: Plant, rows: dict[tuple[str, ...], Line], known: float
) -> Iterator[tuple[tuple[str, ...], Floats]]:
    devices = {device.path: device for device in plant.devices}
    for name, (path, word, _) in source.measured.items():
        if (device := devices.get(path)) is None:
            continue
        key = (*device.place, "flow" if word == "purchase" else word)
        if word not in ("on", "input", "purchase") or key not in rows:
            continue
        logged = _read_log(source, name, day, known)
        values = np.where(np.isnan(logged), rows[key].values, logged)
        if word != "purchase":
            yield key, (values > 0.5).astype(float) if word == "on" else values
        elif charge := device.data.demand_charge:
            yield (*device.place, "peak"), charge.peaks(plant.time, values)
