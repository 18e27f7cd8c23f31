"""The figure of the storages."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from armeo.devices.storage import Storage
from armeo.figures.marks import Mark, area, curve, level, of_carrier
from armeo.figures.plan import Allowance, allowances_of
from armeo.figures.run import DAYS, PlottedRun, SeriesKey, above_rounding, title_of
from armeo.figures.sheet import Group, Row
from armeo.figures.style import INK, PALE, label_of
from armeo.figures.wording import energy_unit

_QUANTITIES = ("charge", "discharge", "level")


def storage(run: PlottedRun) -> Iterable[Figure]:
    groups = [_group(run, key) for key in run.keys_of("level")]
    columns = [DAYS[day] for day in run.days] + ["Forecast day, under the plan"] * bool(run.planned)
    return run.pages(groups, "storage", columns)


def _group(run: PlottedRun, key: SeriesKey) -> Group:
    store = run.plant.layouts[key.layout].storages[key.name]
    days = list(zip(*(run.daily(key, quantity) for quantity in _QUANTITIES), strict=True))
    if run.planned:
        days.append(tuple(run.planned[*key[:-1], quantity] for quantity in _QUANTITIES))
    colour = run.colours[store.carrier]
    powers = [_power_marks(run, charge, discharge, colour) for charge, discharge, _ in days]
    levels = [_level_marks(run, store, after) for _, _, after in days]
    if allowed := allowances_of(run.result).get((*key[:3], "level")):
        levels[-1] += _allowance_marks(run, store, allowed)
    rows = [
        Row(run.power_label, powers, height=0.85),
        Row(f"Level ({energy_unit(run.plant.units)})", levels, height=0.85),
    ]
    return Group(f"{title_of(key.layout, key.name)}, at the {label_of(store.carrier)} {store.port}", rows)


def _power_marks(run: PlottedRun, charge: np.ndarray, discharge: np.ndarray, colour: str) -> list[Mark]:
    return [
        of_carrier(colour, area, "Charge (+)", run.edges, 0, charge),
        of_carrier(colour, area, "Discharge (−)", run.edges, -discharge, 0, alpha=0.5),
        level(None, 0.0, linewidth=0.5),
    ]


def _level_marks(run: PlottedRun, store: Storage, after: np.ndarray) -> list[Mark]:
    return [
        curve("Level", run.edges, [store.energy.initial, *after], color=INK, zorder=3),
        level("Limits of the level", store.energy.min, linestyle="--"),
        level(None, store.energy.max, linestyle="--"),
    ]


def _allowance_marks(run: PlottedRun, store: Storage, allowed: Allowance) -> list[Mark]:
    def between(label: str, low: np.ndarray, high: np.ndarray, **style: Any) -> list[Mark]:
        bottom, top = (np.append(store.energy.initial, end) for end in (low, high))
        mark = Mark(label, lambda axes: axes.fill_between(run.edges, bottom, top, linewidth=0, **style))
        return [mark] if above_rounding(high - low, allowed.most) else []

    least, most = allowed.least, allowed.most
    return [
        *between("Range on days of the set", least, most, color=PALE),
        *between(
            "Reserve",
            least,
            least + allowed.reserve_below,
            facecolor="#999999",
            edgecolor="white",
            hatch="//////",
        ),
        *between(
            "Room kept free",
            most - allowed.reserve_above,
            most,
            facecolor="#999999",
            edgecolor="white",
            hatch="......",
        ),
    ]
