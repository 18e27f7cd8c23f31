"""A bought input's charge on the highest purchase of each billing period."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from armeo.devices.terms import Hint, Stage, Values
from armeo.engine.lp.sparse import Floats, Indices
from armeo.keys.fields import CHOICE, NULLABLE, Amount
from armeo.keys.mapping import Keys, key
from armeo.keys.series import Allowed, OptionalSeries
from armeo.keys.time import Time

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Terms

_WINDOW = Allowed(0, 1, "a step either counts or does not. Use 1 or 0.", is_whole=True)


@dataclass(frozen=True)
class DemandCharge(Keys):
    """A charge on the highest step's purchase in each billing period."""

    price: Amount = key("The cost of each unit of power by which the peak passes peak_so_far.")
    peak_so_far: Amount = key("The peak that a billing period starts from, and has already paid for.", 0.0)
    period: Annotated[Literal["month", "year", "horizon"], CHOICE, NULLABLE] = key(
        "The billing period: a calendar month or year, or one that has no end within the horizon.", "month"
    )
    window: OptionalSeries = key("1 in the steps that count, and 0 in the others.", None, allowed=_WINDOW)
    later_peak: Annotated[Amount | None, NULLABLE] = key(
        "In place of peak_so_far, for the periods that begin within the horizon.", None
    )

    def periods(self, time: Time) -> Indices:
        """A number for the billing period in which each step starts."""
        moments = [time.moment(t) for t in range(time.steps)]
        months = np.array([12 * each.year + each.month - 1 if each else 0 for each in moments])
        return {"month": months, "year": months // 12, "horizon": 0 * months}[self.period]

    def build(self, m: Builder, flow: Terms, hint: Hint) -> None:
        """flow ≤ peak,  in the window. Each rise of a period's peak is paid for, and a plan reserves it."""
        label, steps = m.device.label, m.device.steps
        period = np.unique(self.periods(m.device.time), return_inverse=True)[1]
        counts = np.array(self.window or [1.0] * len(steps))
        later = self.peak_so_far if self.later_peak is None else self.later_peak
        starts = [self.peak_so_far, *[later] * period.max()]
        symbols = ["peak", *(f"peak {number}" for number in range(2, len(starts) + 1))]
        purchase, rise = m.var("purchase"), m.var("peak_rise", Stage.PLANNED)
        peaks = []
        for number, (symbol, start) in enumerate(zip(symbols, starts, strict=True)):
            rises = [rise[t] if period[t] == number else 0.0 for t in steps]
            peaks.append(m.stock(symbol, Stage.PLANNED, (0.0, math.inf), start, rises, hint=hint))
        peak = [peaks[period[t]][t] for t in steps]
        m.constrain("purchase", lambda t: purchase[t] == flow[t], hint=hint)
        m.constrain("under_peak", lambda t: purchase[t] <= peak[t], np.flatnonzero(counts).tolist(), hint)
        m.report(m.device.name, "peak", peak)
        m.cost("demand_charge", self.price, rise, "demand_charge.price")

        def meter(values: Values) -> None:
            values[label("peak_rise")][:] = 0.0
            for number, (symbol, start) in enumerate(zip(symbols, starts, strict=True)):
                counted = values[label("purchase")] * counts * (period == number)
                highest = np.maximum.accumulate(np.append(start, counted))
                values[label(symbol)][:] = highest[1:] - m.origins.get(label(symbol), 0.0)
                values[label("peak_rise")] += np.diff(highest)

        m.settle(meter, *symbols, "peak_rise")

    def peaks(self, time: Time, purchases: Floats) -> Floats:
        """In each step, the peak that its billing period has reached with these purchases."""
        period, peaks = self.periods(time), purchases * np.array(self.window or 1.0)
        later = self.peak_so_far if self.later_peak is None else self.later_peak
        peaks = np.maximum(peaks, np.where(period == period[0], self.peak_so_far, later))
        return np.concatenate([np.maximum.accumulate(peaks[period == each]) for each in np.unique(period)])

    def after(self, time: Time, earlier: Time, peaks: Floats) -> DemandCharge:
        """With the peak that an earlier day reached in the period in which this one starts."""
        now = self.periods(time)
        if time.start and earlier.start:
            peaks = peaks[self.periods(earlier) == now[0]]
        if (peak := float(peaks.max(initial=0.0))) <= self.peak_so_far:
            return self
        if self.later_peak is None and now[-1] > now[0]:
            return replace(self, peak_so_far=peak, later_peak=self.peak_so_far)
        return replace(self, peak_so_far=peak)
