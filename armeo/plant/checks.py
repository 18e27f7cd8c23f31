"""Check the keys of one component against each other."""

from __future__ import annotations

import math
from datetime import datetime, tzinfo
from typing import Any

from armeo.keys.findings import Findings, KeyPath
from armeo.plant import data, spec
from armeo.plant.assemble import assemble_part
from armeo.plant.series_keys import tables_of, uncertain_name
from armeo.plant.validation import ValidParts

_ROUNDING = 1e-9
# A state carried over from a solved day keeps its limits only as well as the solver does.
_SOLVER_ROUNDING = 1e-6


def check_ranges(parts: ValidParts, findings: Findings) -> None:
    if parts.time:
        _check_start(parts.time.start, parts.time.timezone, ("time", "start"), findings)
        _check_files(parts, parts.time, findings)
    time = None if ("time",) in parts.partial else parts.time
    for path, component in parts.components.items():
        if isinstance(component, spec.Input | spec.Converter):
            _check_order(component, path, findings)
        elif isinstance(component, spec.Storage):
            _check_storage(component, parts.time, path, findings)
        if path in parts.partial:  # Its faulty keys would be reported again, as missing.
            continue
        if isinstance(component, spec.Input):
            _check_input(component, path, findings)
        elif isinstance(component, spec.Converter):
            _check_points(component, path, findings)
            _check_initial_input(component, path, findings)
        elif isinstance(component, spec.Output):
            _check_output(component, path, findings)
        elif isinstance(component, spec.Batch) and time:
            _check_batch(component, time.steps, path, findings)


def check_series(parts: ValidParts, series: dict[KeyPath, Any], findings: Findings) -> None:
    """The checks that need the series' values. A range's end that misses only by rounding is put right."""
    for path in filter(uncertain_name, list(series)):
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
    for path, load in parts.components.items():
        if isinstance(load, spec.FlexibleLoad) and (*path, "max") in series and parts.time:
            most = math.fsum(series[*path, "max"]) * parts.time.step_hours
            is_sound = not {path, ("time",)} & parts.partial
            if is_sound and load.skip_cost is None and load.energy > most * (1 + _ROUNDING):
                findings.add(
                    (*path, "energy"),
                    f"It cannot take {load.energy:g}: at its max in every step it takes {most:.10g}. "
                    "Lower energy, raise max, or add a skip_cost for what is left.",
                )


def _check_files(parts: ValidParts, time: spec.Time, findings: Findings) -> None:
    for path, table in tables_of(parts):
        _check_start(table.start, table.timezone or time.timezone, (*path, "start"), findings)
        if not (isinstance(table, spec.SeriesFile) and table.forecast):
            continue
        if not uncertain_name(path):
            message = (
                "Only loads, prices and sources are forecast. This series is known ahead: remove the key."
            )
            findings.add((*path, "forecast"), message)
        elif time.start is None and ("time",) not in parts.partial:
            findings.add(
                ("time", "start"), "A forecast is made for a date. Add one, such as 2025-01-31 00:00."
            )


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


def _check_order(
    limits: spec.Input | spec.Converter | spec.Energy | spec.Rate | spec.FinalLevel,
    path: KeyPath,
    findings: Findings,
) -> None:
    if limits.max is not None and limits.min > limits.max:
        findings.add(
            (*path, "min"), f"{limits.min:g} is above max ({limits.max:g}). Lower min, or raise max."
        )


def _check_input(port: spec.Input, path: KeyPath, findings: Findings) -> None:
    if port.price is None and port.drawn_from is None:
        findings.add(
            path, "It has neither `price` nor `from`. Give a price to buy it, or the layout it comes from."
        )
    elif port.price is not None and port.drawn_from is not None:
        findings.add(
            path, "It has both `price` and `from`. Keep one; to do both, buy it under another carrier's name."
        )
    elif port.price is None:
        for key in ("fee", "demand_charge", "nomination", "low", "high"):
            if getattr(port, key) is not None:
                findings.add(
                    (*path, key),
                    "Only a bought input has this key, and this one is drawn `from` a layout. "
                    "Move it to the input that is bought, or remove it.",
                )


def _check_points(unit: spec.Converter, path: KeyPath, findings: Findings) -> None:
    if not unit.points:
        return
    for key in ("outputs", "min", "max"):
        if getattr(unit, key):
            message = f"`points` already give the unit's outputs, min and max. Remove {key}, or the points."
            findings.add((*path, key), message)
    for at, point in enumerate(unit.points):
        if point.input == 0 and any(point.outputs.values()):
            findings.add(
                (*path, "points", at),
                "This point makes energy from nothing: it has outputs, and an input of 0. "
                "Give the input that it needs, or list free supply under `sources`.",
            )
    if not any(power for point in unit.points for power in point.outputs.values()):
        findings.add((*path, "points"), "No point gives anything. Give each its outputs, as carrier: power.")


def _check_initial_input(unit: spec.Converter, path: KeyPath, findings: Findings) -> None:
    if (before := unit.initial_input) is None:
        return
    resolved: data.Converter = assemble_part(unit, path, {})
    least, most = resolved.input_range
    slack = _SOLVER_ROUNDING * max(before, least)
    if before > most + slack:
        fault = f"is above the unit's most input ({most:g}). Lower it: it is the input, not an output."
    elif resolved.committed and not unit.initially_on and before > _SOLVER_ROUNDING * least:
        fault = "means that it is running, but it is initially off. Add `initially_on: true`, or write 0."
    elif unit.initially_on and before < least - slack:
        fault = f"is below its least input ({least:g}). Raise it, or write 0 and `initially_on: false`."
    else:
        return
    findings.add((*path, "initial_input"), f"{before:g} {fault}")


def _check_batch(batch: spec.Batch, steps: int, path: KeyPath, findings: Findings) -> None:
    length, latest = max(map(len, batch.loads.values())), batch.latest or steps
    if max(batch.earliest, latest) > steps:
        key, step = ("latest", latest) if latest > steps else ("earliest", batch.earliest)
        findings.add((*path, key), f"There is no step {step}. Use a step's number, from 1 to {steps}.")
    elif latest - batch.earliest + 1 < length:
        findings.add(
            path,
            f"The batch runs for {length} step{'s' * (length > 1)}, which does not fit its window from step "
            f"{batch.earliest} to step {latest}. Widen the window or shorten the batch: "
            "`latest` is the last step that it may occupy, not its last start.",
        )


def _check_output(port: spec.Output, path: KeyPath, findings: Findings) -> None:
    for key in ("low", "high", "must_serve"):
        if port.load is None and getattr(port, key) is not None and getattr(port, key) is not False:
            fix = "move it under `sell`" if port.sell and key != "must_serve" else f"remove {key}"
            findings.add(
                (*path, key), f"This key is about the load, and there is none. Add `load`, or {fix}."
            )
    if port.load is not None:
        if port.shed_cost is None:
            message = (
                "A load needs this key. Add the cost of each unit of energy not served, well above its price."
            )
            findings.add((*path, "shed_cost"), message)
    elif port.vent_cost is not None:
        message = (
            "Only a port with a load can vent. Add `load` (0 will do) and `shed_cost`, or remove vent_cost."
        )
        findings.add((*path, "vent_cost"), message)
    elif port.shed_cost is not None:
        findings.add((*path, "load"), "There is a shed_cost but no load. Add the load, or remove shed_cost.")


def _check_storage(store: spec.Storage, time: spec.Time | None, path: KeyPath, findings: Findings) -> None:
    energy = store.energy
    for key in ("energy", "charge", "discharge"):
        _check_order(getattr(store, key), (*path, key), findings)
    if energy.min <= energy.max and not energy.min <= energy.initial <= energy.max:
        side, key, verb = (
            ("above", "max", "raise") if energy.initial > energy.max else ("below", "min", "lower")
        )
        findings.add(
            (*path, "energy", "initial"),
            f"{energy.initial:g} is {side} energy.{key} ({getattr(energy, key):g}). "
            f"Use {energy.min:g} to {energy.max:g}, or {verb} energy.{key}.",
        )
    elif energy.final or energy.shortfall_cost is not None:
        _check_final_level(store, time, path, findings)
    if energy.final or energy.shortfall_cost is not None:
        return
    # If full charging cannot hold the initial level for one step, the level never gets back up to it.
    hours = time.step_hours if time else 1.0
    lost = store.loss + energy.initial * (1 - (1 - store.loss_rate) ** hours) / hours
    gained = store.charge.max * store.charge.efficiency
    if lost > gained * (1 + _ROUNDING):
        findings.add(
            (*path, "loss" if store.loss else "loss_rate"),
            f"The storage cannot cover its own loss: it loses {lost:g} an hour at its initial level, "
            f"and charging adds at most {gained:g}, so it cannot end where it began. "
            f"Lower the loss, or raise charge.max to {lost / store.charge.efficiency:g} or more.",
        )


def _check_final_level(
    store: spec.Storage, time: spec.Time | None, path: KeyPath, findings: Findings
) -> None:
    energy, key = store.energy, (*path, "energy", "final")
    least, most = (energy.final.min, energy.final.max) if energy.final else (energy.initial, energy.initial)
    if energy.final:
        _check_order(energy.final, key, findings)
    if least > energy.max or most < energy.min:
        findings.add(
            key,
            f"{least if least > energy.max else most:g} is outside the storage's levels. "
            f"Use {energy.min:g} to {energy.max:g}: it is an energy, not a percentage.",
        )
        return
    if time is None:
        return
    # At a constant flow the level moves one way, so it is enough to look at where it ends.
    kept = (1 - store.loss_rate) ** time.step_hours
    hours = time.step_hours * (time.steps if kept == 1 else (1 - kept**time.steps) / (1 - kept))
    idle = energy.initial * kept**time.steps - hours * store.loss
    highest = idle + hours * store.charge.max * store.charge.efficiency
    lowest = idle - hours * store.discharge.max / store.discharge.efficiency
    slack = _SOLVER_ROUNDING * energy.initial + _ROUNDING * least
    if highest < energy.min - slack:
        findings.add(
            (*path, "loss" if store.loss else "loss_rate"),
            f"The storage cannot cover its own loss: charging in every step, it still falls below energy.min "
            f"({energy.min:g}). Lower the loss, or raise charge.max.",
        )
    elif highest < least - slack and energy.shortfall_cost is None:
        findings.add(
            key,
            f"{least:g} is out of reach: charging in every step, it ends at {highest:.10g}. "
            "Lower the final level, raise charge.max, or add energy.shortfall_cost.",
        )
    elif lowest > most + slack:
        findings.add(
            key,
            f"{most:g} is out of reach: discharging in every step, it ends at {lowest:.10g}. "
            "Raise the final level or discharge.max, or give only its lower end, as `final: {min: ...}`.",
        )
