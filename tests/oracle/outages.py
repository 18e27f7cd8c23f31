"""Units that may fail, added to a drawn plant."""

import copy

from tests.oracle.commitments import is_committed
from tests.oracle.mapping import parts

OUTAGE_THEMES = tuple(
    f"outage_with_{what}" for what in ("ramp", "points", "final", "must_serve", "constraint", "twins", "load")
)


def add_outages(draw, plant, what, count):
    """Let up to `count` units fail: first those with points or a ramp, and then the committed ones."""
    units = parts(plant, "converters")
    order = draw.rng.sample(list(units), len(units))
    order.sort(key=lambda key: (what not in units[key], not is_committed(units[key])))
    failing = order[: draw.pick(1, count)]
    if what == "twins":
        layout, name = order[0]
        plant["layouts"][layout]["converters"][f"{name}_twin"] = copy.deepcopy(units[layout, name])
        twins = [(layout, name), (layout, f"{name}_twin")]
        failing = draw.pick(twins[:1], twins[:count], twins[:count])
    if what == "must_serve":
        _add_standby(draw, plant["layouts"]["site"])
    series = [f"outage:{layout}:{name}" for layout, name in failing]
    limits = draw.pick(
        {"total": 1},
        {"total": 1},
        {"per_step": 1},
        {"total": 2, "per_step": 1},
        {"total": 1.5},
        {"per_step": 0.5},
    )
    plant["budgets"] = {"trips": {"series": series + ["load:*"] * (what == "load")} | limits}


def _add_standby(draw, site):
    """Without it few drawn plants could serve their load through an outage."""
    site["inputs"]["diesel"] = {"price": draw.number(20, 28), "uncertainty": 0}
    outputs = {carrier: 1 for carrier, port in site.get("outputs", {}).items() if "load" in port}
    for carrier in outputs:
        site["converters"][f"standby_{carrier}"] = {
            "input": "diesel",
            "outputs": {carrier: 1},
            "max": draw.number(5, 14),
        }
