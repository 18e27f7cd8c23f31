"""Look-ups in a Plant, shared by the baseline and the peers."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from armeo.devices.converter.keys import Converter
from armeo.plant.data import Plant
from benchmarks.measure import ROOT

REFERENCE_PLANT = ROOT / "examples" / "three_layout.yaml"
STARTER = ROOT / "examples" / "starter" / "plant.yaml"
CASES = ROOT / "benchmarks" / "cases"
SHARED_CASES = ROOT.parent / "shared" / "cases"
"""Plants on third-party data, which is no part of the project."""

ValueKey = tuple[str, str, str, int]
"""(kind, layout, carrier or source, step)"""
Day = dict[ValueKey, float]
Commitment = dict[tuple[str, str, int], int]
"""0 or 1 for each (layout, converter, step)."""


@dataclass(frozen=True)
class Forecast:
    value: float
    uncertainty: float


def absent(*plants: str) -> list[str]:
    """Why those plants of SHARED_CASES were skipped, if they were."""
    return [] if SHARED_CASES.is_dir() else [f"Skipped {' and '.join(plants)}: ../shared is absent."]


def forecasts(plant: Plant) -> dict[ValueKey, Forecast]:
    """Every uncertain value, keyed as a day is."""
    series = {}
    for name, layout in plant.layouts.items():
        for carrier, port in layout.inputs.items():
            if port.price is not None:
                series["price", name, carrier] = port.price, port.uncertainty
        for carrier, output in layout.outputs.items():
            if output.load is not None:
                series["load", name, carrier] = output.load, output.uncertainty
            if output.sell is not None:
                series["sell", name, carrier] = output.sell.price, output.sell.uncertainty
        for label, source in layout.sources.items():
            series["source", name, label] = source.available, source.uncertainty
    return {
        (*key, t): Forecast(value, uncertainty)
        for key, (values, uncertainty) in series.items()
        for t, value in enumerate(values, start=1)
    }


def members(plant: Plant, group: str) -> dict[tuple[str, str], Any]:
    """One kind of part from all layouts, keyed by (layout, name)."""
    return {
        (name, label): part
        for name, layout in plant.layouts.items()
        for label, part in getattr(layout, group).items()
    }


def committed_units(plant: Plant) -> dict[tuple[str, str], Converter]:
    return {key: unit for key, unit in members(plant, "converters").items() if unit.committed}


def steps_of(plant: Plant) -> range:
    return range(1, plant.time.steps + 1)


def commitment_cost(plant: Plant, commitment: Commitment) -> float:
    total = 0.0
    for key, unit in committed_units(plant).items():
        before = int(unit.initially_on)
        for t in steps_of(plant):
            on = commitment[*key, t]
            total += unit.startup_cost * (on > before) + plant.time.step_hours * unit.running_cost * on
            total += unit.shutdown_cost * (on < before)
            before = on
    return total


def forecast_day(plant: Plant) -> Day:
    return {key: forecast.value for key, forecast in forecasts(plant).items()}


def day_from_table(plant: Plant, table: pd.DataFrame) -> Day:
    """From a table shaped like worst_case.parquet."""
    keys = zip(table["kind"], table["layout"], table["carrier"], table["step"], strict=True)
    return forecast_day(plant) | dict(zip(keys, table["value"], strict=True))


def commitment_from_table(table: pd.DataFrame) -> Commitment:
    keys = zip(table["layout"], table["converter"], table["step"], strict=True)
    return dict(zip(keys, map(int, table["on"]), strict=True))
