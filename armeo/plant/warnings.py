"""Things in a valid plant that its author probably did not mean."""

from __future__ import annotations

import math
from collections.abc import Iterator

from armeo.core.text import quote
from armeo.keys.findings import KeyPath, dotted
from armeo.plant.data import Converter, Output, Plant
from armeo.plant.supply_cost import Port, moved_prices, supply_costs, yields

Found = Iterator[tuple[KeyPath, str]]

# The solver keeps balances to about 1e-7, so beyond this ratio its rounding costs as much as real energy.
_SAFE_COST_RATIO = 1e6
_HIGHEST_PLAUSIBLE_YIELD = 10.0
_HARMLESS_MIXING_GAIN = 0.01


def plant_warnings(plant: Plant, deviation: float = 0.0) -> list[str]:
    """Each gives its key, the cause and the fix. Prices may move by `deviation`."""
    found = [
        *_resale(plant, deviation),
        *_low_shed_costs(plant, deviation),
        *_high_shed_costs(plant),
        *_percentages(plant),
        *_idle_parts(plant),
        *_stuck_units(plant),
        *_beaten_points(plant),
    ]
    return [f"{dotted(('layouts', *path))}: {message}" for path, message in found]


def _outputs(plant: Plant) -> Iterator[tuple[str, str, Output]]:
    for name, layout in plant.layouts.items():
        for carrier, output in layout.outputs.items():
            yield name, carrier, output


def _converters(plant: Plant) -> Iterator[tuple[KeyPath, Converter]]:
    for name, layout in plant.layouts.items():
        for unit_name, unit in layout.converters.items():
            yield (name, "converters", unit_name), unit


def _when(verb: str, plant: Plant, deviation: float) -> str:
    trades = [port for layout in plant.layouts.values() for port in layout.inputs.values()]
    sales = [output.sell for _, _, output in _outputs(plant) if output.sell]
    has_ranges = any(port.low or port.high for port in trades) or any(sale.low or sale.high for sale in sales)
    return f"prices {verb} " + ("within their ranges" if has_ranges else f"by {100 * deviation:g} %")


def _in_steps(steps: list[int]) -> str:
    first = f"step {steps[0] + 1}"
    return f"in {first}" if len(steps) == 1 else f"in {len(steps)} steps (the first is {first})"


def _exceeds(value: float, other: float) -> bool:
    return value > other and not math.isclose(value, other)


def _resale(plant: Plant, deviation: float) -> Found:
    supplies = {shift: supply_costs(plant, -shift, deviation, share_fuel=False) for shift in (0, 1)}
    for name, carrier, output in _outputs(plant):
        if output.sell is None or output.sell.max == 0:
            continue
        for shift, supply in supplies.items():
            earned = moved_prices(output.sell, shift, deviation)
            paid = supply.get((name, carrier), [])
            if steps := [step for step, cost in enumerate(paid) if _exceeds(earned[step], cost)]:
                subject = f"When {_when('move', plant, deviation)}, the plant" if shift else "The plant"
                yield (
                    (name, "outputs", carrier, "sell", "price"),
                    f"{subject} can buy and resell at a profit {_in_steps(steps)}: a unit of "
                    f"{quote(carrier)} costs {paid[steps[0]]:.4g} and earns {earned[steps[0]]:.4g}. It will "
                    "trade up to its limits. If your contract forbids that, lower the price or sell.max.",
                )
                break


def _low_shed_costs(plant: Plant, deviation: float) -> Found:
    supplies = {shift: supply_costs(plant, shift, deviation, share_fuel=True) for shift in (0, 1)}
    for name, carrier, output in _outputs(plant):
        if output.load is None or output.shed_cost is None or output.must_serve:
            continue
        for shift, supply in supplies.items():
            costs = supply.get((name, carrier), [0.0] * plant.time.steps)
            worth = [cost if cost < math.inf else 0.0 for cost in costs]
            if output.sell and output.sell.max:
                worth = list(map(max, worth, moved_prices(output.sell, shift, deviation)))
            steps = [
                at for at, load in enumerate(output.load) if load and _exceeds(worth[at], output.shed_cost)
            ]
            if steps:
                when = f" when {_when('rise', plant, deviation)}" if shift else ""
                yield (
                    (name, "outputs", carrier, "shed_cost"),
                    f"{output.shed_cost:g} is so low that shedding beats supplying {_in_steps(steps)}{when}. "
                    f"Raise it well above {max(worth[at] for at in steps):.4g}, "
                    "unless the load may go unserved.",
                )
                break


def _high_shed_costs(plant: Plant) -> Found:
    dearest = max(map(abs, _energy_prices(plant)), default=0.0)
    for name, carrier, output in _outputs(plant):
        for key, cost in (("shed_cost", output.shed_cost), ("vent_cost", output.vent_cost)):
            if cost and cost >= _SAFE_COST_RATIO * dearest > 0:
                yield (
                    (name, "outputs", carrier, key),
                    f"{cost:g} is at least a million times the highest price ({dearest:g}), "
                    "so on a day that must pay it, every other cost vanishes within the gap. "
                    f"About {1000 * dearest:.2g} deters as well.",
                )


def _energy_prices(plant: Plant) -> Iterator[float]:
    for layout in plant.layouts.values():
        for port in layout.inputs.values():
            yield from (*(port.price or ()), *(port.fee or ()), plant.co2_price * port.co2)
        for unit in layout.converters.values():
            yield unit.variable_cost
        for output in layout.outputs.values():
            yield from output.sell.price if output.sell else ()


def _key_of(unit: Converter, carrier: str) -> KeyPath:
    return ("points",) if unit.points else ("outputs", carrier)


def _percentages(plant: Plant) -> Found:
    for path, unit in _converters(plant):
        varies = any(isinstance(value, tuple) for value in unit.outputs.values())
        points = [point for step in range(plant.time.steps if varies else 1) for point in yields(unit, step)]
        for carrier in unit.carriers:
            if (factor := max(point.get(carrier, 0.0) for point in points)) > _HIGHEST_PLAUSIBLE_YIELD:
                fix = f"For {factor:g} %, write {factor / 100:g}."
                if unit.points:
                    fix = "A point's input and outputs are powers in one unit, not percentages."
                yield (*path, *_key_of(unit, carrier)), f"The unit gives {factor:g} times its input. {fix}"


def _beaten_points(plant: Plant) -> Found:
    for path, unit in _converters(plant):
        if len(unit.points) < 3:
            continue
        from armeo.plant.mixing import least_inputs

        pairs = zip(unit.points, least_inputs(unit), strict=True)
        gain, at = max(
            (1 - least / point.input, at) for at, (point, least) in enumerate(pairs) if point.input
        )
        if _exceeds(gain, _HARMLESS_MIXING_GAIN):
            listed = unit.points[at].input
            yield (
                (*path, "points", at),
                f"A mix of the other points gives as much from an input of {listed * (1 - gain):.4g}, "
                f"{100 * gain:.1f} % below this point's {listed:g}. The plan will count on that mix. Check "
                "the point, or keep only the points of the range in which the unit really runs.",
            )


def _stuck_units(plant: Plant) -> Found:
    for path, unit in _converters(plant):
        least = unit.input_range[0]
        for key, limit in (("start", unit.ramp.start), ("stop", unit.ramp.stop)):
            if limit < least:
                yield (
                    (*path, "ramp", key),
                    f"{limit:g} is below the least input while on, so the unit can never {key}. "
                    f"Raise it to {least:g} or more.",
                )


def _idle_parts(plant: Plant) -> Found:
    taken = _taken_ports(plant)
    for name, layout in plant.layouts.items():
        for carrier in layout.inputs:
            if all(unit.input != carrier for unit in layout.converters.values()):
                yield (
                    (name, "inputs", carrier),
                    "No converter takes this input. Add one, or remove the input.",
                )
        for unit_name, unit in layout.converters.items():
            for carrier in unit.carriers:
                if (name, carrier) not in taken:
                    yield (
                        (name, "converters", unit_name, *_key_of(unit, carrier)),
                        f"Nothing takes {quote(carrier)}, which keeps the unit from running. Check the "
                        "spelling. To vent it, give the port `load: 0`, a shed_cost and a vent_cost.",
                    )
        for source_name, source in layout.sources.items():
            if (name, source.carrier) not in taken:
                message = f"Nothing takes {quote(source.carrier)}, so the source is idle. Check the spelling."
                yield (name, "sources", source_name, "carrier"), message


def _taken_ports(plant: Plant) -> set[Port]:
    used = {(name, carrier) for name, carrier, output in _outputs(plant) if output.load or output.sell}
    for name, layout in plant.layouts.items():
        used |= {(name, load.carrier) for load in layout.flexible_loads.values()}
        used |= {(name, carrier) for batch in layout.batches.values() for carrier in batch.loads}
    inputs = (item for layout in plant.layouts.values() for item in layout.inputs.items())
    return used | {(port.drawn_from, carrier) for carrier, port in inputs if port.drawn_from}
