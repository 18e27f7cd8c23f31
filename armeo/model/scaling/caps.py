"""The most that each flow of a plant ever needs to be, whatever its limit (docs/proofs.md, huge limits).

People write 1e11 for "no limit". Such a number must not reach the solver, least of all beside a binary.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from armeo.devices.base import Device
from armeo.devices.input_port import InputPort
from armeo.devices.terms import NO_OUTLET, Label, Port, Use
from armeo.engine.lp.sparse import Floats
from armeo.model.uncertainty import Days
from armeo.plant.loops import port_order

_MOST_PASSES = 1000
_LEAST_PROGRESS = 1e-3


class Reach:
    """Bound tightening. `most` starts from the plant's limits, and lowering it changes no day's cost."""

    def __init__(self, devices: Sequence[Device[Any]], days: Days) -> None:
        self.ranges = dict(zip(days.labels, zip(days.low, days.high, strict=True), strict=True))
        """The low and the high end of each uncertain series."""
        self.limits = {
            device.label(symbol): limit for device in devices for symbol, limit in device.limits(self).items()
        }
        self.most = {label: float(limit.most) for label, limit in self.limits.items()}
        self.at: dict[Port, list[Device[Any]]] = defaultdict(list)
        for device in devices:
            for port in device.ports:
                self.at[port].append(device)
        self._inputs = {device.own_port: device for device in devices if isinstance(device, InputPort)}
        self.ports, self._cut = port_order(devices, self._most_drawn)
        """In the order in which energy passes them, and the drawn inputs at which loops are cut."""

    def _most_drawn(self, port: Port) -> float:
        """A rough figure. A cut counts as a need, so the smallest gives the lowest caps."""
        inlet = self._inputs[port]
        takers = [each for each in self.at[port] if each is not inlet]
        taken = sum(self.most.get(each.label("input"), 0.0) for each in takers)
        return min(inlet.data.max, taken)

    def tighten(self, large: float) -> None:
        """A limit up to `large` counts as a need. For any other, what lies behind it counts."""
        self.large = large
        # Every pass gives valid limits, and on a loop the next one starts from them.
        for _ in range(_MOST_PASSES):
            drawn = self._drawn_at_cuts()
            self.uses = {port: Use(most) for port, most in drawn.items()}
            with np.errstate(all="ignore"):
                for port in reversed(self.ports):
                    self._find_use(port)
                for port in self.ports:
                    self._cap_by_supply(port)
            if all(most >= (1 - _LEAST_PROGRESS) * drawn[p] for p, most in self._drawn_at_cuts().items()):
                break

    def _drawn_at_cuts(self) -> dict[Port, float]:
        return {port: self.most[self._inputs[port].label("flow")] for port in self._cut}

    def _find_use(self, port: Port) -> None:
        use = Use()
        for device in self.at[port]:
            use = use.beside(device.use(port, self))
        # What stores adds to the use, so it comes before what feeds.
        for device in sorted(self.at[port], key=lambda device: device.ports[port].role == "feeds"):
            use = device.given_use(port, self, use)
        self.uses[port] = use

    def _cap_by_supply(self, port: Port) -> None:
        """Nothing takes more from a port than it can be fed, and an input gives no more than is taken."""
        taken = 0.0
        for device in sorted(self.at[port], key=lambda device: device.ports[port].role != "stores"):
            fed = sum(other.most_fed(port, self) for other in self.at[port] if other is not device)
            taken += device.most_taken(port, self, fed)
        if port in self._inputs:
            self.lower(self._inputs[port].label("flow"), taken)

    def lower(self, label: Label, to: Floats | float) -> float:
        self.most[label] = float(np.fmin(self.most[label], np.max(to)))
        return self.most[label]

    def lower_to_need(self, supply: Label, use: Use) -> None:
        """For a supply whose excess earns nothing."""
        self.lower(supply, np.where(use.worth <= 0, use.need, np.inf))

    def limited(self, label: Label, use: Use) -> Use:
        """The use through a flow with this limit, which is lowered if an excess has nowhere to go."""
        most = self.lower(label, np.where(use.worth < NO_OUTLET * 1e-100, use.need, np.inf))
        return use if most > self.large else Use(most)

    def pays_to_buy_less(self, port: Port, worth: Floats | float) -> bool:
        """Whether an input is bought, and saves at least `worth` for each unit that is not taken."""
        inlet = self._inputs[port]
        saved = inlet.least_rate(self)
        # For one taker alone the nomination can be cut with the flow, which widens no imbalance.
        if (fees := inlet.data.nomination) and len(self.at[port]) > 2:
            saved = saved - np.array(fees.long_fee)
        return inlet.data.drawn_from is None and bool(np.all(worth <= saved))

    def forced_into(self, port: Port) -> float:
        """The most that may have to leave an input port, however little is bought."""
        inlet = self._inputs[port]
        return inlet.data.min + sum(each.most_fed(port, self) for each in self.at[port] if each is not inlet)
