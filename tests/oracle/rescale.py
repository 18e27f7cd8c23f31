"""The same plant in other units."""

import copy

from tests.oracle.mapping import parts


def rescaled(plant, power, money):
    """Powers and energies are multiplied by `power`, and sums of money by `money`."""
    plant, price = copy.deepcopy(plant), money / power

    def scale(holder, **factors):
        for key in factors.keys() & holder.keys():
            holder[key] = times(holder[key], factors[key])

    scale(plant, co2_price=price)
    for port in parts(plant, "inputs").values():
        scale(port, min=power, max=power, price=price, low=price, high=price, fee=price, nomination=price)
        scale(port.get("demand_charge", {}), price=price, peak_so_far=power)
    for unit in parts(plant, "converters").values():
        scale(unit, min=power, max=power, points=power, ramp=power, initial_input=power, variable_cost=price)
        scale(unit, startup_cost=money, shutdown_cost=money, running_cost=money)
    for store in parts(plant, "storages").values():
        scale(store, loss=power)
        for limits in ("energy", "charge", "discharge"):
            scale(store[limits], min=power, max=power, initial=power, final=power, shortfall_cost=price)
    for source in parts(plant, "sources").values():
        scale(source, available=power, low=power, high=power)
    for port in parts(plant, "outputs").values():
        scale(port, load=power, low=power, high=power, shed_cost=price, vent_cost=price)
        scale(port.get("sell", {}), max=power, price=price, low=price, high=price)
    for load in parts(plant, "flexible_loads").values():
        scale(load, energy=power, max=power, skip_cost=price)
    for batch in parts(plant, "batches").values():
        scale(batch, loads=power)
    for constraint in plant.get("constraints", {}).values():
        scale(constraint, min=power, max=power, excess_cost=price)
        counts = [name for name in constraint["sum"] if name.startswith(("on:", "start:"))]
        scale(constraint["sum"], **dict.fromkeys(counts, power))
    return plant


def times(value, factor):
    if isinstance(value, dict):
        return {key: times(item, factor) for key, item in value.items()}
    return [times(item, factor) for item in value] if isinstance(value, list) else value * factor
