"""A boiler house whose days can be costed by hand: heat costs 1, and a step lasts 12 hours."""

import numpy as np
import pandas as pd

STAMPS = pd.date_range("2024-01-01", "2024-09-01", freq="12h")
# It runs or not, at 50 a start, and adds 100 to the boiler's 130.
PEAKER = {"input": "gas", "outputs": {"heat": 1}, "max": 100, "startup_cost": 50}


def readings(noise=0.0, seed=0):
    return pd.Series(100 + np.random.default_rng(seed).normal(0, noise, len(STAMPS)), STAMPS)


def boiler_house(folder, heat, peaker=None, **output):
    """Writes the meter's file, and returns the plant as a mapping."""
    heat.rename("heat").rename_axis("time").to_csv(folder / "meter.csv")
    load = {"file": str(folder / "meter.csv"), "column": "heat", "forecast": "history"}
    boiler = {"input": "gas", "outputs": {"heat": 1}, "max": 130}
    site = {
        "inputs": {"gas": {"price": 1, "uncertainty": 0}},
        "converters": {"boiler": boiler, **({"peaker": peaker} if peaker else {})},
        "outputs": {"heat": {"load": load, "shed_cost": 20, "vent_cost": 0, **output}},
    }
    time = {"start": "2024-04-01 00:00", "steps": 2, "step_hours": 12, "timezone": "UTC"}
    return {"format": 1, "time": time, "layouts": {"site": site}}
