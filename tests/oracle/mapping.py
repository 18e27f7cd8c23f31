"""Look-ups in a format-1 mapping whose series are numbers or lists."""

import json
from fnmatch import fnmatchcase
from math import inf

AMOUNTS = ("co2", "start", "level")
"""The quantities that a total does not multiply by the step's length."""


def parts(plant, group):
    """One kind of part from all layouts, keyed by (layout, name)."""
    return {
        (layout, name): part
        for layout, groups in plant["layouts"].items()
        for name, part in groups.get(group, {}).items()
    }


def step_count(plant):
    return plant["time"]["steps"]


def step_hours(plant):
    return plant["time"].get("step_hours", 1)


def at(series, t):
    return series[t] if isinstance(series, list) else series


def ramp_of(unit):
    ramp = unit.get("ramp", {})
    given = ramp if isinstance(ramp, dict) else {"up": ramp, "down": ramp}
    return dict.fromkeys(("up", "down", "start", "stop"), inf) | given


def final_range(store):
    energy = store["energy"]
    final = energy.get("final", energy["initial"])
    if isinstance(final, dict):
        return final.get("min", energy.get("min", 0)), final.get("max", energy["max"])
    return final, final


def with_switches_marked(plant):
    """A copy in which each unit whose `on` or `start` a constraint names has the key `switched`."""
    plant = json.loads(json.dumps(plant))  # A deep copy would keep YAML's aliases shared.
    for constraint in plant.get("constraints", {}).values():
        for quantity, *key in (name.split(":") for name in constraint["sum"]):
            if quantity in ("on", "start"):
                parts(plant, "converters")[*key]["switched"] = True
    return plant


def batch_length(batch):
    return max(map(len, batch["loads"].values()))


def uncertain_series(plant):
    """{(kind, layout, name): (the mapping that holds the series and its `uncertainty`, the series' key)}."""
    found = {}
    for key, port in parts(plant, "inputs").items():
        if "price" in port:
            found["price", *key] = port, "price"
    for key, port in parts(plant, "outputs").items():
        if "load" in port:
            found["load", *key] = port, "load"
        if "sell" in port:
            found["sell", *key] = port["sell"], "price"
    for key, source in parts(plant, "sources").items():
        found["source", *key] = source, "available"
    patterns = [text for budget in plant.get("budgets", {}).values() for text in budget["series"]]
    for key in parts(plant, "converters"):
        if any(
            text.startswith("outage:") and fnmatchcase(":".join(["outage", *key]), text) for text in patterns
        ):
            found["outage", *key] = {"lost": 0, "low": 0, "high": 1}, "lost"
    return found
