"""Seeded variations of the reference plant: its structure and tariff, with other sizes and loads."""

from typing import Any

import numpy as np
import pandas as pd
import yaml

from benchmarks.plants import REFERENCE_PLANT

SIZE_SPREAD, LOAD_SPREAD, NOISE = 0.15, 0.1, 0.04


def varied_reference(seed: int) -> dict[str, Any]:
    """Each converter, storage and load gets a scale of its own. Each load also gets noise by the hour."""
    rng, plant = np.random.default_rng(seed), yaml.safe_load(REFERENCE_PLANT.read_bytes())
    data = pd.read_csv(REFERENCE_PLANT.parent / plant.pop("data"))

    def scale(spread: float, *parts: dict[str, float]) -> None:
        factor = rng.uniform(1 - spread, 1 + spread)
        for part in parts:
            part |= {key: round(factor * part[key], 3) for key in ("min", "max", "initial") if key in part}

    for layout in plant["layouts"].values():
        for port in layout["inputs"].values():
            if "price" in port:
                port["price"] = data[port["price"]].tolist()
        for unit in layout["converters"].values():
            scale(SIZE_SPREAD, unit)
        for storage in layout["storages"].values():
            scale(SIZE_SPREAD, storage["energy"], storage["charge"], storage["discharge"])
        for port in layout["outputs"].values():
            factors = rng.uniform(1 - LOAD_SPREAD, 1 + LOAD_SPREAD) * rng.normal(1, NOISE, len(data))
            port["load"] = (factors * data[port["load"]]).round(3).tolist()
    return plant | {"name": f"Variation {seed}"}
