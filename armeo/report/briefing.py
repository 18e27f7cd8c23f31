"""What a shift reads before the table: starts and stops, the cost, the day so far, and the warnings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from armeo.core.text import plain
from armeo.engine.lp.sparse import Floats
from armeo.figures.plan import on_periods
from armeo.operation.status import cost_so_far, money_of, promise_in_words
from armeo.report import promise
from armeo.result.data import Result
from armeo.result.tables import series_of_table

_UNRECORDED = "Whether the promise still holds was not stored with this day. Operate it again to see."


class Section(NamedTuple):
    title: str
    sentences: list[str]


class Event(NamedTuple):
    step: int
    verb: str
    unit: str


def briefing(result: Result, following: Result | None, warnings: Sequence[str]) -> list[Section]:
    """Sections with nothing to say are left out. `following` is the next day, if it has been planned."""
    time, read, events = result.plant.time, result.steps_read, sorted(_events(result))
    status = {} if result.operation is None else result.operation.attrs
    coming = [f"{time.clock(step)} {verb} {unit}" for step, verb, unit in events if step >= read]
    if following:
        for step, verb, unit in sorted(_events(following, states_of(result))):
            moment = following.plant.time.moment(step)
            assert moment is not None
            coming.append(f"{moment.day} {moment:%b %H:%M} {verb} {unit}")
    past = [f"{time.clock(step)} {verb} {unit}" for step, verb, unit in events if step < read]
    sections = [
        Section("Next starts and stops", coming or ["None."]),
        Section("Cost", _cost(result)),
        Section("So far", [cost_so_far(result, status), *past] if status and read else past),
        Section("Next day", _cost(following) if following else []),
        Section("Warnings", all_warnings(result, following, warnings)),
    ]
    return [section for section in sections if section.sentences]


def all_warnings(result: Result, following: Result | None, others: Sequence[str]) -> list[str]:
    """Those of the day as operated, the `others`, those of its plan, and any new ones of the next plan."""
    status = {} if result.operation is None else result.operation.attrs
    today = [*status.get("warnings", ()), *others, *result.summary.get("warnings", ())]
    later = following.summary["warnings"] if following else ()
    return [*today, *(f"Next day: {warning}" for warning in later if warning not in today)]


def _cost(result: Result) -> list[str]:
    """The expected cost beside the promise."""
    if result.operation is not None:
        return [promise_in_words(result, status)] if (status := result.operation.attrs) else []
    money, currency = money_of(result), result.plant.units.currency
    expected = f"The day is expected to cost {money(result.summary['forecast_cost'])} {currency}."
    if result.plan_bound is None:
        return [expected]
    return [f"{expected} The promise is {money.at_most(result.plan_bound)} {currency}."]


def promises(result: Result) -> list[str]:
    """What is claimed of the promise, as long as that holds."""
    if result.operation is not None and result.plan_bound is not None:
        if not (status := result.operation.attrs):
            return [_UNRECORDED]
        if not status["promise_holds"]:
            return ["The proof of the promise no longer covers this day."]
    return list(filter(None, [promise.proven(result, money_of(result)), promise.statistical(result)]))


def states_of(result: Result) -> dict[tuple[str, str], Floats]:
    """Each unit's on/off state, as operated or else as planned."""
    if result.operation is None:
        return series_of_table(result.commitment, "on")
    return _operated(result, "on")


def trips_of(result: Result) -> dict[tuple[str, str], Floats]:
    """The usable share of each unit that has tripped, and NaN in the steps in which it is as planned."""
    trips = {} if result.operation is None else _operated(result, "available")
    for (layout, name), shares in trips.items():
        planned = result.plant.layouts[layout].converters[name].available or 1.0
        trips[layout, name] = np.where(shares < planned, shares, np.nan)
    return trips


def _operated(result: Result, quantity: str) -> dict[tuple[str, str], Floats]:
    table = result.operation
    assert table is not None
    rows = table[(table["kind"] == "converter") & (table["quantity"] == quantity)]
    return series_of_table(rows[["layout", "name", "step", "value"]], "value")


def _events(result: Result, before: dict[tuple[str, str], Floats] | None = None) -> Iterator[Event]:
    """`before` has the states of the day before, which may now end otherwise than when this was planned."""
    states, trips = states_of(result), trips_of(result)
    for (layout, name), shares in trips.items():
        usable = np.nan_to_num(shares, nan=1.0)
        for t in np.flatnonzero(np.diff(usable, prepend=1.0)).tolist():
            verb = "trip of" if usable[t] == 0 else f"trip to {plain(100 * usable[t])} % of"
            yield Event(t, "repair of" if usable[t] == 1 else verb, f"{name} in {layout}")
    for (layout, name), on in states.items():
        initial = [result.plant.layouts[layout].converters[name].initially_on]
        changes = np.diff(on, prepend=float((before or {}).get((layout, name), initial)[-1]))
        is_tripped = np.isfinite(trips.get((layout, name), np.full(len(on), np.nan)))
        for t in np.flatnonzero((changes > 0) | ((changes < 0) & ~is_tripped)).tolist():
            yield Event(t, "start" if changes[t] > 0 else "stop", f"{name} in {layout}")
    for batch in on_periods(result):
        if batch.window is not None:
            yield Event(int(batch.starts.argmax()), "start the batch", f"{batch.name} in {batch.layout}")
