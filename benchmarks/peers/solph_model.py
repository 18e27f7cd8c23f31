"""The plant from oemof.solph's own components, with NonConvex flows for on/off and for storage modes."""

import logging
from collections.abc import Iterator
from typing import Any

import pandas as pd
from oemof import solph

from armeo.devices.converter.keys import Converter
from armeo.plant.data import Plant
from benchmarks.peers.common import input_capacity, over_steps, require_modelled, surplus_cost
from benchmarks.plants import Commitment, Day, commitment_cost, forecast_day, members

# solph declares its start-up costs twice, and Pyomo warns of it in every model.
logging.getLogger("pyomo.core").setLevel(logging.ERROR)

Buses = dict[tuple[str, str, str], Any]
"""By layout, side and carrier."""


def solve(
    plant: Plant, gap: float, day: Day | None = None, commitment: Commitment | None = None
) -> tuple[float, pd.DataFrame]:
    """The cost and the flows. With no commitment given, it is chosen too."""
    require_modelled(plant, "points", "constraints")
    day = day or forecast_day(plant)
    step = pd.Timedelta(hours=plant.time.step_hours)
    times = pd.date_range("2024-01-01", periods=plant.time.steps + 1, freq=step)
    system = solph.EnergySystem(timeindex=times, infer_last_interval=False)
    buses: Buses = {}
    for name, layout in plant.layouts.items():
        for side, carriers in (("input", layout.inputs), ("output", layout.output_carriers)):
            buses |= {(name, side, c): solph.Bus(label=f"{name}:{side}:{c}") for c in carriers}
    storages = list(_storages(plant, buses))
    system.add(*buses.values(), *storages, *_inputs(plant, buses, day), *_loads(plant, buses, day))
    system.add(*_converters(plant, buses, commitment))

    model = solph.Model(system)
    for store in storages:
        (bus,) = store.inputs
        flows = [(bus, store), (store, bus)]
        solph.constraints.limit_active_flow_count(model, f"one_mode:{store.label}", flows, upper_limit=1)
    if plant.constraints:
        solph.constraints.emission_limit(model, limit=_co2_cap(plant))
    results = model.solve(solver="highs", cmdline_options={"threads": 1, "mip_rel_gap": gap})
    fixed = 0 if commitment is None else commitment_cost(plant, commitment)
    return model.objective() + fixed, results["flow"]


def _co2_cap(plant: Plant) -> float:
    cap, *others = plant.constraints.values()
    emitted = {f"co2:{name}:{key}": 1 for (name, key), port in members(plant, "inputs").items() if port.co2}
    if others or (cap.sum, cap.over, cap.min, cap.excess_cost) != (emitted, "horizon", None, None):
        raise ValueError("This peer's model has no constraint but one hard cap on all CO2.")
    assert cap.max is not None
    return cap.max[0]


def _inputs(plant: Plant, buses: Buses, day: Day) -> Iterator[Any]:
    for (name, carrier), port in members(plant, "inputs").items():
        label, bus = f"{name}:intake:{carrier}", buses[name, "input", carrier]
        most = input_capacity(plant, name, carrier)
        limits: dict[str, Any] = {"nominal_capacity": most, "minimum": port.min / most}
        limits["custom_properties"] = {"emission_factor": port.co2}
        if port.price is None:
            drawn = {buses[port.drawn_from, "output", carrier]: solph.Flow(**limits)}
            yield solph.components.Converter(label=label, inputs=drawn, outputs={bus: solph.Flow()})
        else:
            bought = solph.Flow(variable_costs=over_steps(plant, day, "price", name, carrier), **limits)
            yield solph.components.Source(label=label, outputs={bus: bought})


def _converters(plant: Plant, buses: Buses, commitment: Commitment | None) -> Iterator[Any]:
    for (name, key), unit in members(plant, "converters").items():
        label, (least, most), limits = f"{name}:converter:{key}", unit.input_range, {}
        if unit.points or (unit.committed and commitment is None):
            switching = solph.NonConvex(
                startup_costs=unit.startup_cost, initial_status=int(unit.initially_on)
            )
            limits = {"minimum": least / most, "nonconvex": switching}
        elif unit.committed and commitment is not None:
            on = over_steps(plant, commitment, name, key)
            limits = {"minimum": on * least / most, "maximum": on}
        made = {buses[name, "output", carrier]: carrier for carrier in unit.carriers}
        flows = {
            "inputs": {buses[name, "input", unit.input]: solph.Flow(nominal_capacity=most, **limits)},
            "outputs": {bus: solph.Flow() for bus in made},
        }
        if unit.points:
            assert commitment is None, "a part-load line is only compared with its commitment free"
            yield solph.components.OffsetConverter(label=label, **flows, **_line(unit, made))
        else:
            efficiencies = {bus: unit.outputs[carrier] for bus, carrier in made.items()}
            yield solph.components.Converter(label=label, **flows, conversion_factors=efficiencies)


def _line(unit: Converter, made: dict[Any, str]) -> dict[str, dict[Any, float]]:
    """The slope and the offset of each output, through the unit's two points."""
    low, high = sorted(unit.points, key=lambda point: point.input)
    lines = {
        bus: solph.components.slope_offset_from_nonconvex_input(
            1, low.input / high.input, high.outputs[carrier] / high.input, low.outputs[carrier] / low.input
        )
        for bus, carrier in made.items()
    }
    return {
        "conversion_factors": {bus: slope for bus, (slope, _) in lines.items()},
        "normed_offsets": {bus: offset for bus, (_, offset) in lines.items()},
    }


def _storages(plant: Plant, buses: Buses) -> Iterator[Any]:
    def with_mode(rate: Any) -> Any:
        return solph.Flow(nominal_capacity=rate.max, minimum=rate.min / rate.max, nonconvex=solph.NonConvex())

    for (name, label), store in members(plant, "storages").items():
        bus, energy = buses[name, store.port, store.carrier], store.energy
        yield solph.components.GenericStorage(
            label=f"{name}:storage:{label}",
            inputs={bus: with_mode(store.charge)},
            outputs={bus: with_mode(store.discharge)},
            nominal_capacity=energy.max,
            min_storage_level=energy.min / energy.max,
            initial_storage_level=energy.initial / energy.max,
            inflow_conversion_factor=store.charge.efficiency,
            outflow_conversion_factor=store.discharge.efficiency,
            fixed_losses_absolute=store.loss,
        )


def _loads(plant: Plant, buses: Buses, day: Day) -> Iterator[Any]:
    for (name, carrier), port in members(plant, "outputs").items():
        if port.load is None:
            continue
        bus, load = buses[name, "output", carrier], over_steps(plant, day, "load", name, carrier)
        shed = solph.Flow(nominal_capacity=1, maximum=load, variable_costs=port.shed_cost)
        served, surplus = (
            solph.Flow(nominal_capacity=1, fix=load),
            solph.Flow(variable_costs=surplus_cost(port)),
        )
        yield solph.components.Source(label=f"{name}:shed:{carrier}", outputs={bus: shed})
        yield solph.components.Sink(label=f"{name}:load:{carrier}", inputs={bus: served})
        yield solph.components.Sink(label=f"{name}:surplus:{carrier}", inputs={bus: surplus})
