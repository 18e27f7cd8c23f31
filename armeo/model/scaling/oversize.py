"""Refuse the few extreme numbers that no cap, unit or tier of costs brings within the solver's range."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable, quote
from armeo.devices.constraint import ConstraintDevice
from armeo.devices.terms import FAR, MOST_BESIDE_A_BINARY, Label
from armeo.engine.lp.highs import SolverError
from armeo.engine.lp.sparse import Floats
from armeo.engine.methods.cost_scaling import CEILING
from armeo.keys.findings import KeyPath
from armeo.keys.mapping import value_at
from armeo.model.compiled import CompiledPlant

_ADVISED = 1e3  # units


def refuse_oversize(compiled: CompiledPlant) -> None:
    """Refuse the limits and weights that could give a false bound."""
    unsafe = [label for label in _far_limits(compiled) if _is_unsafe(compiled, label)]
    too_large = [_too_large(compiled, label) for label in unsafe]
    _refuse(compiled, [*too_large, *_huge_outages(compiled), *_far_weights(compiled)])


@contextmanager
def naming_extremes(compiled: CompiledPlant) -> Iterator[None]:
    """If the solver fails, refuse every extreme number."""
    try:
        yield
    except SolverError:
        too_large = [_too_large(compiled, label) for label in _far_limits(compiled)]
        _refuse(compiled, [*too_large, *_far_costs(compiled)])
        raise


def advised_limits(compiled: CompiledPlant) -> dict[KeyPath, float]:
    """For each key that is one huge number, and could not be capped, a value that the solver handles."""
    limits = compiled.declared.sizes.reach.limits
    advised = {}
    for label in _far_limits(compiled):
        device, keys = compiled.owner(label), limits[label].key.split(".")
        if isinstance(value_at(device.data, *keys), float):
            advised[*device.path, *keys] = _advised(compiled, label)
    return advised


def check_for_leaks(compiled: CompiledPlant, x: Floats, y: Floats) -> None:
    """Raise if a unit that is off has an input, as a binary that is nearly 0 allows beside a huge limit."""
    values = compiled.read(x, y)
    for intake in (label for label in values if label.symbol == "input"):
        on = values.get(intake._replace(symbol="on"))
        if on is not None and (values[intake][on == 0] > 1e-6 * compiled.unit_of(intake)).any():
            raise SolverError("a unit that is off let a flow through")


def _far_limits(compiled: CompiledPlant) -> list[Label]:
    return [label for label in compiled.declared.sizes.limits if FAR < _size(compiled, label) < np.inf]


def _size(compiled: CompiledPlant, label: Label) -> float:
    """Of a flow's limit, in its unit. A stock's level has an origin of its own, and may be of any size."""
    is_level = any(stock.level == label for stock in compiled.declared.stocks)
    return 0.0 if is_level else compiled.declared.sizes.limits[label] / compiled.unit_of(label)


def _is_unsafe(compiled: CompiledPlant, label: Label) -> bool:
    declared = compiled.declared
    has_binary = any(label in mode for mode in declared.modes) or any(
        other[:3] == label[:3] and variable.binary for other, variable in declared.variables.items()
    )
    may_leak = has_binary and _size(compiled, label) > MOST_BESIDE_A_BINARY
    return may_leak or _has_faint_output(compiled, label)


def _has_faint_output(compiled: CompiledPlant, intake: Label) -> bool:
    """Whether the solver would drop an efficiency, which a large enough input makes up for."""
    device, unit = compiled.owner(intake), compiled.unit_of(intake)
    return any(
        0 < gain * unit < 1e-7 * compiled.unit_of(Label(device.layout, "output", carrier, "balance"))
        for step in device.steps
        for point in device.yields(step)
        for carrier, gain in point.items()
    )


def _advised(compiled: CompiledPlant, label: Label) -> float:
    least = compiled.declared.sizes.reach.limits[label].least
    return max(_rounded(_ADVISED * compiled.unit_of(label)), least)


def _too_large(compiled: CompiledPlant, label: Label) -> Problem:
    limit, power = compiled.declared.sizes.reach.limits[label], compiled.plant.units.power
    cause = "a constraint, a negative price" if compiled.plant.constraints else "a negative price"
    return Problem(
        printable(f"{compiled.owner(label).key}.{limit.key}"),
        printable(
            f"This is too far above the plant's typical power ({compiled.scales.power:.3g} {power}) for the "
            f"solver, and more may always pay, as with {cause} or a sale without a limit. "
            f"Give the most that could really flow, such as {_advised(compiled, label):.12g}."
        ),
    )


def _huge_outages(compiled: CompiledPlant) -> Iterator[Problem]:
    """An outage is a share of its unit's real maximum, which therefore reaches the solver uncapped."""
    for outage in (label for label in compiled.days.labels if label.symbol == "outage"):
        intake = outage._replace(symbol="input")
        limit = compiled.declared.sizes.reach.limits[intake]
        if limit.most > FAR * compiled.unit_of(intake):
            text = (
                "The unit may fail, and an outage is a share of this. It is too far above the plant's "
                f"typical power ({compiled.scales.power:.3g} {compiled.plant.units.power}) for the solver. "
                f"Give the unit's real size, such as {_advised(compiled, intake):.12g}."
            )
            yield Problem(printable(f"{compiled.owner(intake).key}.{limit.key}"), printable(text))


def _far_weights(compiled: CompiledPlant) -> Iterator[Problem]:
    for rule in (device for device in compiled.devices if isinstance(device, ConstraintDevice)):
        sizes, names = rule.term_sizes(compiled.declared), list(rule.data.sum)
        largest, smallest = sizes.max(1), np.where(sizes > 0, sizes, np.inf).min(1)
        if largest.max() > MOST_BESIDE_A_BINARY * smallest.min():
            large, small = quote(names[largest.argmax()]), quote(names[smallest.argmin()])
            text = (
                f"Its terms are too far apart for the solver: that of {large} is up to "
                f"{largest.max() / smallest.min():.2g} times that of {small}. Replace a huge weight by "
                "the most that could really flow, and a negligible one by 0."
            )
            yield Problem(printable(f"{rule.key}.sum"), text)


def _far_costs(compiled: CompiledPlant) -> Iterator[Problem]:
    terms, plant = compiled.cost_terms, compiled.plant
    for number in np.unique(terms.label[np.abs(terms.at_forecast) > CEILING * compiled.scales.cost]):
        label, column = terms.labels[number], terms.column[terms.label == number][0]
        advised = _ADVISED * compiled.scales.cost / compiled.unit[column] / max(plant.time.step_hours, 1)
        device = compiled.owner(label)
        key = f"{device.key}.{compiled.declared.cost_keys[label]}"
        if label.symbol == "co2":
            key, advised = "co2_price", advised / abs(device.data.co2)
        text = "This is too far from the plant's other costs for the solver. Keep it within"
        yield Problem(printable(key), f"{text} ±{_rounded(advised):.12g}.")


def _rounded(value: float) -> float:
    return float(f"{value:.1g}")


def _refuse(compiled: CompiledPlant, problems: list[Problem]) -> None:
    if problems:
        raise InputError(printable(compiled.plant.name), dict.fromkeys(problems)) from None
