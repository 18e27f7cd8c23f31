"""Check a plant's keys against each other. Each device has its own checks."""

import math
from datetime import datetime, tzinfo
from typing import Any

from armeo.core.text import quote
from armeo.devices.layout import DEVICES
from armeo.keys.findings import Findings, KeyPath, dotted
from armeo.keys.mapping import with_value
from armeo.keys.series import SeriesFile, series_in
from armeo.keys.time import TimeKeys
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
        for path, keys in parts.devices.items():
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


def with_series(parts: ValidParts, series: dict[KeyPath, Any], findings: Findings) -> dict[KeyPath, Any]:
    """Each device's keys with the numbers of its series, after the checks that need those."""
    for key in parts.series:
        if key.uncertain and key.path in series:
            _check_range(key.path, series, findings)
    devices = dict(parts.devices)
    for path, numbers in series.items():
        devices[path[:4]] = with_value(devices[path[:4]], path[4:], numbers)
    for path, keys in devices.items():
        is_whole = all(key.path in series for key in series_in(keys, path))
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
        if not (isinstance(table, SeriesFile) and table.forecast):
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
