"""Stand-ins for "unlimited" and "never", and odd units, written into a drawn plant."""

import copy
import random

from tests.oracle.mapping import parts
from tests.oracle.rescale import times


def _places(plant, group, *paths):
    """(key, the mapping that holds it, its last word) for each path whose mapping exists."""
    for (layout, name), part in parts(plant, group).items():
        for path in paths:
            *way, word = path.split(".")
            holder = part.get(way[0]) if way else part
            if isinstance(holder, dict):
                yield f"layouts.{layout}.{group}.{name}.{path}", holder, word


def limits(plant):
    units = _places(plant, "converters", "max", "ramp.up", "ramp.down")
    return [
        *(place for place in units if place[2] in place[1]),
        *_places(plant, "inputs", "max"),
        *_places(plant, "outputs", "sell.max"),
        *_places(plant, "storages", "charge.max", "discharge.max", "energy.max"),
        *_places(plant, "flexible_loads", "max"),
        *(place for place in _places(plant, "sources", "available") if not {"low", "high"} & set(place[1])),
    ]


def penalties(plant):
    places = [
        *_places(plant, "outputs", "shed_cost", "vent_cost"),
        *_places(plant, "converters", "startup_cost", "shutdown_cost", "running_cost", "variable_cost"),
        *_places(plant, "storages", "energy.shortfall_cost"),
        *_places(plant, "flexible_loads", "skip_cost"),
        *_places(
            plant, "inputs", "fee", "demand_charge.price", "nomination.short_fee", "nomination.long_fee"
        ),
        *(place for place in _places(plant, "inputs", "price") if not {"low", "high"} & set(place[1])),
    ]
    return [place for place in places if place[2] in place[1]]


def with_value(plant, find, seed, value):
    """A copy in which some of the places that `find` lists hold `value`. The seed says which."""
    plant, rng = copy.deepcopy(plant), random.Random(seed)
    places, share = find(plant), rng.choice([0.1, 0.3, 0.7])
    first = rng.choice(places)
    for _, holder, word in (place for place in places if rng.random() < share or place is first):
        if word == "price" and isinstance(holder[word], list) and rng.random() < 0.6:
            holder[word][rng.randrange(len(holder[word]))] = value
        else:
            holder[word] = value
    return plant


def with_fuel_in(plant, factor):
    """The same plant with its gas counted in a unit `factor` times smaller, so that efficiencies shrink."""
    plant = copy.deepcopy(plant)

    def scale(holder, by, *keys):
        for key in set(keys) & set(holder):
            holder[key] = times(holder[key], by)

    port = plant["layouts"]["site"]["inputs"]["gas"]
    scale(port, factor, "min", "max")
    scale(port, 1 / factor, "price", "low", "high", "fee", "nomination", "co2")
    scale(port.get("demand_charge", {}), 1 / factor, "price")
    scale(port.get("demand_charge", {}), factor, "peak_so_far")
    for unit in parts(plant, "converters").values():
        if unit["input"] == "gas":
            scale(unit, factor, "min", "max", "ramp", "initial_input")
            scale(unit, 1 / factor, "outputs", "variable_cost")
            for point in unit.get("points", []):
                scale(point, factor, "input")
    for store in parts(plant, "storages").values():
        if store["carrier"] == "gas":
            scale(store, factor, "loss")
            scale(store["energy"], 1 / factor, "shortfall_cost")
            for side in ("energy", "charge", "discharge"):
                scale(store[side], factor, "min", "max", "initial", "final")
    return plant
