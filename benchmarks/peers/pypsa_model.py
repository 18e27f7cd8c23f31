"""The plant from PyPSA's own components. A storage is a Store between two Links, committable if need be."""

import logging
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from armeo.devices.converter.keys import Converter
from armeo.devices.storage import Storage
from armeo.plant.data import Plant
from benchmarks.peers.common import input_capacity, over_steps, require_modelled, surplus_cost
from benchmarks.plants import Commitment, Day, commitment_cost, forecast_day, members

_RAMPS = "ramp", "up", "down", "start", "stop", "initial_input"

pypsa.options.api.legacy_string_dtype = True
# PyPSA would otherwise turn on every library's log, which slows the models beside it.
logging.basicConfig(level=logging.WARNING)
for _library in ("pypsa", "linopy"):
    logging.getLogger(_library).setLevel(logging.ERROR)


def solve(
    plant: Plant, gap: float, day: Day | None = None, commitment: Commitment | None = None
) -> tuple[float, pd.DataFrame]:
    """The cost and the links' flows. With no commitment given, it is chosen too."""
    require_modelled(plant, *_RAMPS, "shutdown_cost", "running_cost", "fee", "final", "shortfall_cost")
    day = day or forecast_day(plant)
    network = pypsa.Network(snapshots=range(plant.time.steps))
    network.snapshot_weightings.loc[:, :] = plant.time.step_hours
    for name, layout in plant.layouts.items():
        network.add("Bus", [f"{name}:input:{carrier}" for carrier in layout.inputs])
        network.add("Bus", [f"{name}:output:{carrier}" for carrier in layout.output_carriers])
    _add_inputs(network, plant, day)
    _add_converters(network, plant, commitment)
    _add_storages(network, plant)
    _add_loads(network, plant, day)

    _, condition = network.optimize(
        solver_name="highs",
        solver_options={"threads": 1, "mip_rel_gap": gap, "output_flag": False},
        extra_functionality=lambda *_: _add_storage_rows(network.model, plant),
        include_objective_constant=False,
        io_api="direct",
    )
    if condition != "optimal":
        raise RuntimeError(f"PyPSA ended with: {condition}")
    fixed = 0 if commitment is None else commitment_cost(plant, commitment)
    return network.objective + fixed, network.links_t.p0


def _add_inputs(network: Any, plant: Plant, day: Day) -> None:
    for (name, carrier), port in members(plant, "inputs").items():
        label, bus = f"{name}:intake:{carrier}", f"{name}:input:{carrier}"
        most = input_capacity(plant, name, carrier)
        limits = {"p_nom": most, "p_min_pu": port.min / most}
        if port.price is None:
            network.add("Link", label, bus0=f"{port.drawn_from}:output:{carrier}", bus1=bus, **limits)
        else:
            price = over_steps(plant, day, "price", name, carrier) + np.array(port.fee or 0.0)
            network.add("Generator", label, bus=bus, marginal_cost=price, **limits)


def _add_converters(network: Any, plant: Plant, commitment: Commitment | None) -> None:
    for (name, label), unit in members(plant, "converters").items():
        link = {"bus0": f"{name}:input:{unit.input}", "p_nom": unit.max}
        for k, (carrier, share) in enumerate(unit.outputs.items(), start=1):
            link |= {f"bus{k}": f"{name}:output:{carrier}", f"efficiency{k if k > 1 else ''}": share}
        if unit.committed and commitment is None:
            link |= {"committable": True, "p_min_pu": unit.min / unit.max, "start_up_cost": unit.startup_cost}
            link |= {"up_time_before": int(unit.initially_on), "down_time_before": int(not unit.initially_on)}
            link |= {"shut_down_cost": unit.shutdown_cost, "stand_by_cost": unit.running_cost}
            link |= _ramps(unit, plant.time.step_hours)
        elif unit.committed and commitment is not None:
            on = over_steps(plant, commitment, name, label)
            link |= {"p_min_pu": on * unit.min / unit.max, "p_max_pu": on}
        assert link.get("committable") or not _ramps(unit, 1), "ramps are only compared on committable links"
        network.add("Link", f"{name}:converter:{label}", **link)


def _ramps(unit: Converter, hours: float) -> dict[str, float]:
    ramp = unit.ramp
    limits = {
        "up": hours * ramp.up,
        "down": hours * ramp.down,
        "start_up": ramp.start,
        "shut_down": ramp.stop,
    }
    given = {f"ramp_limit_{key}": limit / unit.max for key, limit in limits.items() if limit < np.inf}
    return given if unit.initial_input is None else given | {"p_init": unit.initial_input}


def _has_modes(plant: Plant, layout: str, store: Storage) -> bool:
    """With no least rates, and a free vent at its port, nothing is gained by running both ways at once."""
    port = plant.layouts[layout].outputs.get(store.carrier) if store.port == "output" else None
    return bool(store.charge.min or store.discharge.min or port is None or port.vent_cost != 0)


def _add_storage_rows(model: Any, plant: Plant) -> None:
    """One mode at a time, and a shortfall in the last level."""
    for (name, label), store in members(plant, "storages").items():
        if _has_modes(plant, name, store):
            modes = model["Link-status"].sel(name=[f"{name}:{m}:{label}" for m in ("charge", "discharge")])
            model.add_constraints(modes.sum("name") <= 1, name=f"one_mode:{name}:{label}")
        if store.energy.shortfall_cost is not None:
            short = model.add_variables(lower=0, name=f"shortfall:{name}:{label}")
            last = model["Store-e"].sel(name=f"{name}:storage:{label}").isel(snapshot=-1)
            model.add_constraints(last + short >= store.energy.final_level.min, name=f"final:{name}:{label}")
            model.objective = model.objective.expression + store.energy.shortfall_cost * short


def _add_storages(network: Any, plant: Plant) -> None:
    for (name, label), store in members(plant, "storages").items():
        port, inside, energy = f"{name}:{store.port}:{store.carrier}", f"{name}:storage:{label}", store.energy
        least, most = np.full(plant.time.steps, energy.min / energy.max), np.ones(plant.time.steps)
        most[-1] = energy.final_level.max / energy.max
        if energy.shortfall_cost is None:
            least[-1] = energy.final_level.min / energy.max
        network.add("Bus", inside)
        levels = {"e_nom": energy.max, "e_initial": energy.initial, "e_min_pu": least, "e_max_pu": most}
        network.add("Store", inside, bus=inside, **levels)
        network.add("Load", inside, bus=inside, p_set=store.loss)
        charge, discharge = store.charge, store.discharge
        network.add(
            "Link",
            [f"{name}:charge:{label}", f"{name}:discharge:{label}"],
            bus0=[port, inside],
            bus1=[inside, port],
            efficiency=[charge.efficiency, discharge.efficiency],
            p_nom=[charge.max, discharge.max / discharge.efficiency],
            p_min_pu=[charge.min / charge.max, discharge.min / discharge.max],
            committable=_has_modes(plant, name, store),
        )


def _add_loads(network: Any, plant: Plant, day: Day) -> None:
    for (name, carrier), port in members(plant, "outputs").items():
        if port.load is None:
            continue
        bus, load = f"{name}:output:{carrier}", over_steps(plant, day, "load", name, carrier)
        network.add("Load", f"{name}:load:{carrier}", bus=bus, p_set=load)
        shed = {"p_nom": 1, "p_max_pu": load, "marginal_cost": port.shed_cost}
        network.add("Generator", f"{name}:shed:{carrier}", bus=bus, **shed)
        surplus = {"p_nom": np.inf, "sign": -1, "marginal_cost": surplus_cost(port)}
        network.add("Generator", f"{name}:surplus:{carrier}", bus=bus, **surplus)
