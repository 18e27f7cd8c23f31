"""Check a plant's keys against each other. Each device has its own checks."""

import math
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import Any

from armeo.core.text import closest, quote, quote_all
from armeo.devices.constraint import SWITCHES, Constraint, Quantity, quantities_by_name
from armeo.devices.layout import DEVICES
from armeo.keys.findings import Findings, KeyPath, dotted
from armeo.keys.mapping import with_value
from armeo.keys.series import SeriesFile, series_in
from armeo.keys.time import TimeKeys
from armeo.plant.budgets import OUTAGE, budget_faults
from armeo.plant.validation import ValidParts


def check_keys(parts: ValidParts, findings: Findings) -> None:
    if parts.time:
        _check_start(parts.time.start, parts.time.timezone, ("time", "start"), findings)
        _check_files(parts, parts.time, findings)
    time = parts.time.as_time() if parts.time and ("time",) not in parts.rejected else None
    for path, keys in parts.devices.items():
        for below, message in keys.faults(time, parts.rejected.get(path, ())):
            findings.add((*path, *below), message)


def check_names(parts: ValidParts, findings: Findings) -> None:
    """Refuse two series or meters with one name in tables, as colons in their parts' names can give."""
    named = [(str(key.uncertain), key.path[:4]) for key in parts.series if key.uncertain]
    if parts.time and ("time",) not in parts.rejected:
        for path, keys in parts.in_layouts.items():
            device = DEVICES[str(path[2])](parts.time.as_time(), 0.0, str(path[1]), str(path[3]), keys)
            named += [(word, path) for word in device.meters()]
    owners: dict[str, KeyPath] = {}
    for word, path in named:
        if (first := owners.setdefault(name := f"{word}:{path[1]}:{path[3]}", path)) != path:
            findings.add(
                path,
                f"This and {dotted(first)} would both be {quote(name)} in readings and tables. Rename "
                f"layout {quote(max(str(first[1]), str(path[1]), key=len))} so that it has no colon.",
            )


def check_budgets(parts: ValidParts, findings: Findings) -> None:
    """Only a plant whose every part is valid shows which series there are."""
    if parts.whole:
        names = [f"{key.uncertain}:{key.path[1]}:{key.path[3]}" for key in parts.series if key.uncertain]
        names += [f"{OUTAGE}{path[1]}:{path[3]}" for path in parts.in_layouts if path[2] == "converters"]
        for below, message in budget_faults(parts.whole.budgets, names):
            findings.add(("budgets", *below), message)


def with_switches(parts: ValidParts, written: Collection[KeyPath], findings: Findings) -> ValidParts:
    """Check the names in the constraints, and give an on/off decision to each unit whose state they name.

    `written` has every device of the file. One that failed validation has no quantities to check against.
    """
    named, devices = quantities_by_name(parts.in_layouts.items()), dict(parts.devices)
    unsure = [f":{path[1]}:{path[3]}" for path in written if path not in devices or path in parts.rejected]
    for path, constraint in parts.devices.items():
        for name in constraint.sum if isinstance(constraint, Constraint) else ():
            if name not in named and any(place in name for place in unsure):
                continue
            if (found := _one_quantity((*path, "sum", name), named, findings)) and found.word in SWITCHES:
                devices[found.path] = with_value(devices[found.path], ("is_switched",), True)
    return replace(parts, devices=devices)


def measured_quantities(parts: ValidParts, findings: Findings) -> dict[str, Quantity]:
    """What each name in `measured` stands for."""
    named = quantities_by_name(parts.in_layouts.items())
    for path in parts.in_layouts:
        if path[2] == "converters":
            named.setdefault(f"available:{path[1]}:{path[3]}", []).append(Quantity(path, "available", ""))
    if parts.measured and parts.time and parts.time.start is None:
        findings.add(("time", "start"), "`measured` is read by date. Add one, such as 2025-01-31 00:00.")
    found = {name: _one_quantity(("measured", name), named, findings) for name in parts.measured}
    return {name: quantity for name, quantity in found.items() if quantity}


def _one_quantity(key: KeyPath, named: dict[str, list[Quantity]], findings: Findings) -> Quantity | None:
    """The quantity that the last part of `key` names. None once a problem is noted."""
    found = named.get(name := str(key[-1]), [])
    if len(found) > 1:
        both = " and ".join(dotted(quantity.path) for quantity in found)
        findings.add(key, f"It could mean {both}. Rename one, so that it has no colon.")
    elif not found:
        findings.add(key, f"The plant has no such quantity. {_nearest(name, named)}")
    return found[0] if len(found) == 1 else None


def _nearest(name: str, names: Collection[str]) -> str:
    """Those of the device that it names come first: only its word or its carrier may then be wrong."""
    place = name.partition(":")[2]
    own = [each for each in names if f"{each.partition(':')[2]}:".startswith(f"{place}:")]
    if match := closest(name, own or names):
        return f"Did you mean {quote(match)}?"
    return (
        f"That device has {quote_all(own)}."
        if own
        else "Write QUANTITY:LAYOUT:NAME, such as input:site:boiler."
    )


def with_series(parts: ValidParts, series: dict[KeyPath, Any], findings: Findings) -> dict[KeyPath, Any]:
    """Each device's keys with the numbers of its series, after the checks that need those."""
    for key in parts.series:
        if key.uncertain and key.path in series:
            _check_range(key.path, series, findings)
    devices = dict(parts.devices)
    for path, written in parts.devices.items():
        found = [key.path for key in series_in(written, path)]
        fitted = [(*key.path[:-1], "persistence") for key in series_in(written, path) if key.uncertain]
        for key_path in filter(series.__contains__, found + fitted):
            devices[path] = with_value(devices[path], key_path[len(path) :], series[key_path])
        keys, is_whole = devices[path], all(map(series.__contains__, found))
        if parts.time and is_whole and not {path, ("time",)} & set(parts.rejected):
            for below, message in keys.series_faults(parts.time.as_time()):
                findings.add((*path, *below), message)
    return devices


def _check_range(path: KeyPath, series: dict[KeyPath, Any], findings: Findings) -> None:
    """An end that misses the forecast only by rounding is put right."""
    for end, side, outer in (("low", "above", min), ("high", "below", max)):
        if (key := (*path[:-1], end)) not in series:
            continue
        written, series[key] = series[key], tuple(map(outer, series[key], series[path]))
        for step, (value, forecast) in enumerate(zip(written, series[key], strict=True), start=1):
            if not math.isclose(value, forecast):
                findings.add(
                    key,
                    f"It is {value:.10g} in step {step}, {side} the forecast ({forecast:.10g}). "
                    "Give the range's ends themselves, not their distances: low ≤ forecast ≤ high.",
                )
                break


def _check_files(parts: ValidParts, time: TimeKeys, findings: Findings) -> None:
    uncertain = {key.path for key in parts.series if key.uncertain}
    for path, table in parts.tables:
        _check_start(table.start, table.timezone or time.timezone, (*path, "start"), findings)
        if not isinstance(table, SeriesFile):
            continue
        for below, message in table.faults():
            findings.add((*path, *below), message)
        if not table.forecast:
            continue
        if path not in uncertain:
            fix = "This series is known ahead: remove the key."
            findings.add((*path, "forecast"), f"Only loads, prices and sources are forecast. {fix}")
        elif time.start is None and ("time",) not in parts.rejected:
            fix = "Add one, such as 2025-01-31 00:00."
            findings.add(("time", "start"), f"A forecast is made for a date. {fix}")


def _check_start(start: datetime | None, zone: tzinfo | None, path: KeyPath, findings: Findings) -> None:
    if start is None or zone is None or start.tzinfo is not None:
        return
    first, second = (start.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() != second.utcoffset():
        findings.add(
            path,
            f"The clocks of {zone} change at {start:%Y-%m-%d %H:%M}, so that time is skipped or comes twice. "
            f"Add its offset, as in {first.isoformat(' ', 'minutes')}.",
        )
