"""A plant with every series resolved to one number a step. Names follow the plant file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any

from armeo.devices.base import Device
from armeo.devices.constraint import Constraint, ConstraintDevice, quantities_by_name
from armeo.devices.converter.device import ConverterDevice
from armeo.devices.layout import DEVICES, Layout
from armeo.devices.output_port import Output, OutputPort
from armeo.keys.fields import NULLABLE, Name, Positive
from armeo.keys.mapping import Keys, key
from armeo.keys.time import Time
from armeo.plant.budgets import OUTAGE, Budget

if TYPE_CHECKING:
    from armeo.forecast.history import History


@dataclass(frozen=True)
class Units(Keys):
    """Labels for tables and figures. They convert nothing."""

    power: Name = key("The unit of every flow. Energy is this unit times hours.", "p.u.")
    currency: Name = key("The unit of every cost.", "$")
    base_kw: Annotated[Positive | None, NULLABLE] = key("The kW in one per-unit of power.", None)


@dataclass(frozen=True)
class Plant:
    time: Time
    layouts: dict[str, Layout]
    name: str = "Plant"
    units: Units = field(default_factory=Units)
    co2_price: float = 0.0
    constraints: dict[str, Constraint] = field(default_factory=dict)
    budgets: dict[str, Budget] = field(default_factory=dict)
    histories: Mapping[str, History] = field(default_factory=dict, compare=False, repr=False)
    """Of each series with a `forecast`, by its name in tables, such as `load:site:heat`."""
    source: object = field(default=None, compare=False, repr=False)
    """What it was loaded from. Only the loader reads it, to make the same plant on another date."""

    @property
    def devices(self) -> list[Device[Any]]:
        """In the order of a schedule's rows, with each layout's output ports last. Constraints follow."""
        found = []
        for name, layout in self.layouts.items():
            outputs = {carrier: layout.outputs.get(carrier, Output()) for carrier in layout.output_carriers}
            for section, kind in sorted(DEVICES.items(), key=lambda item: item[1] is OutputPort):
                entries = outputs if kind is OutputPort else getattr(layout, section)
                found += [kind(self.time, self.co2_price, name, *entry) for entry in entries.items()]
        found = list(map(self._with_outages, found)) if self.budgets else found
        return [*found, *self._constraints_on(found)] if self.constraints else found

    def budget_of(self, series: str) -> str | None:
        """The named budget that holds a series, such as `load:site:heat`. None if it is in Ψ."""
        return next((name for name, budget in self.budgets.items() if budget.holds(series)), None)

    def _with_outages(self, device: Device[Any]) -> Device[Any]:
        if not isinstance(device, ConverterDevice):
            return device
        return replace(device, outage_budget=self.budget_of(f"{OUTAGE}{device.layout}:{device.name}"))

    def _constraints_on(self, devices: list[Device[Any]]) -> Iterator[ConstraintDevice]:
        by_path = {device.path: device for device in devices}
        named = quantities_by_name((path, device.data) for path, device in by_path.items())
        for name, constraint in self.constraints.items():
            reads = tuple((by_path[named[term][0].path], named[term][0]) for term in constraint.sum)
            yield ConstraintDevice(self.time, self.co2_price, "", name, constraint, reads)
