"""Seeded chains of layouts, for measuring how ARMEO grows with steps and with loads.

Every layout has an electricity and a heat load, a transformer, a committed CHP and boiler on bought gas,
and one storage. The first buys electricity on a three-rate daily tariff. Each later one draws electricity,
and some heat, from the one before it. A transformer carries 70 to 85 % of the peak that it feeds, so CHPs
must run at peaks. A layout's heat plant, all on, makes 100 to 108 % of its peak load, so a load 10 % higher
passes that capacity.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Name: (layouts, steps, step_hours).
SIZES = {
    "96 steps": (3, 96, 0.25),
    "168 steps": (3, 168, 1.0),
    "240 steps": (3, 240, 1.0),
    "30 layouts": (30, 24, 1.0),
}


def chained_plant(
    layouts: int = 3, steps: int = 24, step_hours: float = 1.0, seed: int = 0
) -> dict[str, Any]:
    """A format-1 plant as a mapping, with 2 loads a layout."""
    rng = np.random.default_rng(seed)
    hours = (np.arange(steps) + 0.5) * step_hours
    power = [_load(rng, hours, size=rng.uniform(2.5, 6), night=0.5) for _ in range(layouts)]
    heat = [_load(rng, hours, size=rng.uniform(2, 4), night=0.7) for _ in range(layouts)]
    chain = {}
    for index in range(layouts):
        layout = _layout(
            rng, power[index], heat[index], peak_fed=np.sum(power[index:], axis=0).max(), index=index
        )
        if index == 0:
            layout["inputs"]["electricity"] = {"price": _tariff(hours)}
        else:
            layout["inputs"] |= {carrier: {"from": f"L{index}"} for carrier in ("electricity", "heat")}
        chain[f"L{index + 1}"] = layout
    return {
        "format": 1,
        "name": f"Chain of {layouts} layouts, {steps} steps, seed {seed}",
        "units": {"power": "p.u.", "base_kw": 100, "currency": "$"},
        "time": {"steps": steps, "step_hours": step_hours},
        "layouts": chain,
    }


def uncertain_values(mapping: dict[str, Any]) -> int:
    """The count of loads and prices over all steps."""
    series = sum(
        len(layout["outputs"]) + sum("price" in port for port in layout["inputs"].values())
        for layout in mapping["layouts"].values()
    )
    return series * mapping["time"]["steps"]


def _number(value: float) -> float:
    return round(float(value), 3)


def _tariff(hours: Floats) -> list[float]:
    """The reference plant's off-peak, shoulder and peak rates."""
    hour = hours % 24
    return np.select([hour < 6, (hour >= 14) & (hour < 20)], [5.3, 13.2], 8.0).tolist()


def _load(rng: np.random.Generator, hours: Floats, size: float, night: float) -> Floats:
    """A working day's hump, lower at weekends, with a level of its own each day and some noise."""
    day = (hours // 24).astype(int)
    hump = np.exp(-(((hours % 24 - rng.uniform(10, 15)) / rng.uniform(5, 7)) ** 4))
    level = rng.uniform(0.92, 1, day.max() + 1)[day] * np.where(day % 7 >= 5, 0.6, 1)
    return np.round(size * (night + (1 - night) * hump * level) * rng.normal(1, 0.02, len(hours)), 3)


def _layout(
    rng: np.random.Generator, power: Floats, heat: Floats, peak_fed: float, index: int
) -> dict[str, Any]:
    chp_max = rng.uniform(0.3, 0.45) * power.max() / 0.38
    chp_max = min(chp_max, 0.65 * heat.max() / 0.45)
    boiler_max = (rng.uniform(1.0, 1.08) * heat.max() - 0.45 * chp_max) / 0.9
    converters = {
        "transformer": {
            "input": "electricity",
            "outputs": {"electricity": 0.98 if index == 0 else 0.995},
            "max": _number(rng.uniform(0.7, 0.85) * peak_fed),
        },
        "chp": {
            "input": "gas",
            "outputs": {"electricity": 0.38, "heat": 0.45},
            "min": _number(0.4 * chp_max),
            "max": _number(chp_max),
            "startup_cost": _number(rng.uniform(1.5, 3) * chp_max),
        },
        "boiler": {
            "input": "gas",
            "outputs": {"heat": 0.9},
            "min": _number(0.25 * boiler_max),
            "max": _number(boiler_max),
            "startup_cost": _number(rng.uniform(0.7, 1.2) * boiler_max),
            "initially_on": True,
        },
    }
    if index:
        converters["heat_exchanger"] = {
            "input": "heat",
            "outputs": {"heat": 0.95},
            "max": _number(0.3 * heat.max()),
        }
    carrier, load = ("electricity", power) if index % 2 else ("heat", heat)
    return {
        "inputs": {"gas": {"price": 8.0}},
        "converters": converters,
        "storages": {"store": _storage(carrier, rate=rng.uniform(0.2, 0.35) * load.max())},
        "outputs": {
            "electricity": {"load": power.tolist(), "shed_cost": 150},
            "heat": {"load": heat.tolist(), "shed_cost": 80, "vent_cost": 0},
        },
    }


def _storage(carrier: str, rate: float) -> dict[str, Any]:
    """Four hours of storage, in the reference plant's proportions."""
    limits = {"min": _number(0.1 * rate), "max": _number(rate), "efficiency": 0.95}
    return {
        "carrier": carrier,
        "energy": {"min": _number(0.4 * rate), "max": _number(4 * rate), "initial": _number(2 * rate)},
        "charge": limits,
        "discharge": dict(limits),
        "loss": _number(0.01 * rate),
    }
