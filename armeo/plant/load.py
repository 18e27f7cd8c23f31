"""Load a plant, or refuse it with all of its problems."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import yaml

from armeo.core.errors import InputError, Problem
from armeo.plant.data import Plant
from armeo.plant.file.stored import plant_to_yaml
from armeo.plant.source import PlantLike, PlantSource


def load_plant(source: PlantLike | None = None, *, data: Any = None, path: PlantLike | None = None) -> Plant:
    """Read a plant file, or a mapping with its keys. Raises InputError with every problem found.

    In a mapping a series may be a pandas Series, which is aligned by its index if that holds times.
    `data`, a DataFrame or a path, takes the place of the plant's own. `path` is another name for `source`.
    """
    given = [plant for plant in (source, path) if plant is not None]
    if len(given) != 1:
        raise TypeError("load_plant() takes one plant: a path or a mapping.")
    return PlantSource(given[0], data).on()


def source_of(plant: Plant | PlantLike, overrides: Mapping[str, Any] | None = None) -> PlantSource:
    """The source of a plant in any form. No day is built, so the file's own need not have readings."""
    if overrides is not None and not isinstance(overrides, Mapping):
        message = 'Give a mapping of dotted paths to values, such as {"co2_price": 80}.'
        raise InputError("options", [Problem("set", message)])
    if not isinstance(plant, Plant):
        return PlantSource(plant, overrides=overrides)
    source = plant.source
    if not isinstance(source, PlantSource):
        source = PlantSource(yaml.safe_load(plant_to_yaml(plant)))
    return source.changed(overrides) if overrides else source


def plant_for(
    plant: Plant | PlantLike, day: date | str | None = None, overrides: Mapping[str, Any] | None = None
) -> Plant:
    """A plant in any form, as `--date` and `--set` change it."""
    if isinstance(plant, Plant) and day is None:
        if not overrides:
            return plant
        source = plant.source
        if isinstance(source, PlantSource) and plant.time.start and not source.is_written_for(plant.time):
            day = plant.time.start[:10]
    return source_of(plant, overrides).on(day)
