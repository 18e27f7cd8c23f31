"""Small plants whose schedules can be worked out on paper."""

import armeo

AWKWARD_NAMES = ["$a^{$ & $b$", "_hidden", "=1+1", '<b>it\'s "50 %"</b>', "a/b\\c", "Котёл λ"]


def works():
    """Solved at budget 1 and deviation 0.5. Only the heat load is uncertain.

    The battery gives its 2 in the expensive step and takes them back in the cheap one. The sun gives 1, so
    [2, 7] is bought for 340. The boiler is off, then on: it burns 4 for 120, and starts for 25. That is 485.
    On the worst day the heat load is 3. The boiler burns its 5 for 150, and 0.5 is shed for 500: 1,015.
    """
    site = {
        "inputs": {
            "power": {"price": [100, 20], "uncertainty": 0},
            "gas": {"price": 30, "uncertainty": 0, "co2": 0.2},
        },
        "converters": {
            "grid": {"input": "power", "outputs": {"power": 1}, "max": 20},
            "boiler": {"input": "gas", "outputs": {"heat": 0.5}, "min": 1, "max": 5, "startup_cost": 25},
        },
        "storages": {
            "battery": {
                "carrier": "power",
                "energy": {"max": 10, "initial": 2},
                "charge": {"max": 10},
                "discharge": {"max": 10},
            }
        },
        "sources": {"sun": {"carrier": "power", "available": [1, 0], "uncertainty": 0}},
        "outputs": {
            "power": {"load": 5, "shed_cost": 1000, "uncertainty": 0},
            "heat": {"load": [0, 2], "shed_cost": 1000},
        },
    }
    units = {"power": "kW", "currency": "EUR"}
    return {"format": 1, "name": "Works", "units": units, "time": {"steps": 2}, "layouts": {"site": site}}


def trader():
    """Solved at budget 0. Half-hour steps, an input-port tank, a negative price, a sale and awkward names.

    Fuel pays 10 in step 1, so the limit of 4 is bought: the engine takes 2 and the tank 2, which stores
    0.5 × 0.5 × 2 = 0.5. In step 2 the tank gives 0.5 / 0.5 = 1, and 1 is bought at 2. The engine's 1 is sold.
    """
    layout, fuel, power, engine, tank, name = AWKWARD_NAMES
    site = {
        "inputs": {fuel: {"price": [-10, 2], "max": 4}},
        "converters": {engine: {"input": fuel, "outputs": {power: 0.5}, "max": 2, "startup_cost": 1}},
        "storages": {
            tank: {
                "carrier": fuel,
                "port": "input",
                "energy": {"max": 5, "initial": 0},
                "charge": {"max": 5, "efficiency": 0.5},
                "discharge": {"max": 5},
            }
        },
        "outputs": {power: {"sell": {"price": 40}}},
    }
    return {
        "format": 1,
        "name": name + engine,
        "units": {"power": "$_kW$", "currency": "<$>"},
        "time": {"steps": 2, "step_hours": 0.5, "start": "2024-03-01 23:00"},
        "layouts": {layout: site},
    }


def mill():
    """Solved at budget 1 and deviation 0. Only the heat load is uncertain: 10, or up to 12 in one step.

    Power costs [3, 1, 2], plus a fee of 1. The kiln's [4, 2] fits from step 2 alone, and the pumps take 2 in
    step 2, the cheapest. With the load of 1, [1, 7, 3] is nominated and bought: 16, with 11 in fees, and 0.5
    for the peak of 7, which is 1 above that so far. The boiler burns its heat + 2 and makes at most 11, so
    the tank's 1 must be held back, at least until the last step, for whichever step rises to 12.
    """
    nomination, charge = {"short_fee": 1, "long_fee": 1}, {"price": 0.5, "peak_so_far": 6}
    points = [{"input": 4, "outputs": {"heat": 2}}, {"input": 13, "outputs": {"heat": 11}}]
    rate, energy = {"max": 1}, {"max": 1, "initial": 1, "final": {"min": 0}}
    site = {
        "inputs": {
            "power": {"price": [3, 1, 2], "fee": 1, "nomination": nomination, "demand_charge": charge},
            "gas": {"price": 1},
        },
        "converters": {
            "grid": {"input": "power", "outputs": {"power": 1}, "max": 20},
            "boiler": {"input": "gas", "points": points},
        },
        "storages": {"tank": {"carrier": "heat", "energy": energy, "charge": rate, "discharge": rate}},
        "flexible_loads": {"pumps": {"carrier": "power", "energy": 2, "max": 6}},
        "batches": {"kiln": {"loads": {"power": [4, 2]}, "earliest": 2}},
        "outputs": {
            "power": {"load": 1, "shed_cost": 100},
            "heat": {"load": 10, "low": [9, 10, 10], "high": 12, "shed_cost": 100, "must_serve": True},
        },
    }
    units = {"power": "kW", "currency": "EUR"}
    return {"format": 1, "name": "Mill", "units": units, "time": {"steps": 3}, "layouts": {"site": site}}


def chain(layouts=1, converters=1, steps=1, name="hall"):
    """Power passes from each layout to the next, and each takes a load of 1. No storage, no commitment."""
    halls = {
        f"{name} {index}": {
            "inputs": {"power": {"from": f"{name} {index - 1}"} if index else {"price": 1}},
            "converters": {
                f"{name} line {line}": {
                    "input": "power",
                    "outputs": {"power": 1},
                    "max": layouts / converters,
                }
                for line in range(converters)
            },
            "outputs": {"power": {"load": 1, "shed_cost": 100}},
        }
        for index in range(layouts)
    }
    return {"format": 1, "name": name, "time": {"steps": steps}, "layouts": halls}


def solved(mapping, **options):
    return armeo.solve(armeo.load_plant(mapping), **options)
