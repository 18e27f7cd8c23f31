"""What a unit of energy costs at each output port, by the cheapest chain of purchases and converters."""

from __future__ import annotations

import math

from armeo.plant.data import Converter, Input, Plant, Sale

Port = tuple[str, str]  # a layout and a carrier


def moved_prices(trade: Input | Sale, direction: int, deviation: float) -> list[float]:
    """The prices at the high end of their range (+1), at the low end (−1), or as forecast (0)."""
    if direction and (end := trade.high if direction > 0 else trade.low):
        return list(end)
    return [price + direction * deviation * trade.uncertainty * abs(price) for price in trade.price or ()]


def supply_costs(plant: Plant, direction: int, deviation: float, share_fuel: bool) -> dict[Port, list[float]]:
    """One cost a step, with prices moved as in `moved_prices`; infinite where nothing can be bought.

    With `share_fuel`, the outputs of a unit share the cost of its input. Without, each bears all of it.
    Capacities, storages, commitment and charges on the peak are left out, so this bounds nothing.
    """
    costs: dict[Port, list[float]] = {}
    steps = plant.time.steps
    never = [math.inf] * steps
    for name, layout in plant.layouts.items():
        for unit in layout.converters.values():
            port = layout.inputs[unit.input]
            if port.max == 0 or unit.input_range[1] == 0:
                continue
            if port.price is not None:
                prices = moved_prices(port, direction, deviation)
                fuel = [price + fee for price, fee in zip(prices, port.fee or (0.0,) * steps, strict=True)]
            else:
                fuel = costs.get((str(port.drawn_from), unit.input), never)
            extra = unit.variable_cost + plant.co2_price * port.co2
            for carrier in unit.carriers:
                best = costs.setdefault((name, carrier), list(never))
                for step in range(steps):
                    output = _best_yield(unit, carrier, step, share_fuel)
                    if output and (unit.available is None or unit.available[step]):
                        best[step] = min(best[step], (fuel[step] + extra) / output)
    return costs


def yields(unit: Converter, step: int) -> list[dict[str, float]]:
    """Output for each unit of input, by carrier, at each of the unit's points."""
    if not unit.points:
        return [{carrier: unit.efficiency(carrier, step) for carrier in unit.outputs}]
    running = (point for point in unit.points if point.input)
    return [{carrier: power / point.input for carrier, power in point.outputs.items()} for point in running]


def _best_yield(unit: Converter, carrier: str, step: int, share_fuel: bool) -> float:
    giving = (point for point in yields(unit, step) if point.get(carrier))
    return max((sum(point.values()) if share_fuel else point[carrier] for point in giving), default=0.0)
