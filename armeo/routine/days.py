"""The days in a routine's directory. Each is planned, then started from the true state, then operated.

Every step is a function of the files and of the days before, and is written whole or not at all. So a call
that is repeated, late or killed leaves the same days as calls on time would.
"""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from armeo.core.digests import fingerprint
from armeo.core.directories import held
from armeo.core.errors import ArmeoError, InfeasibleError, InputError, Problem
from armeo.core.options import Progress, Settings
from armeo.core.text import plain, runs_of
from armeo.devices.terms import Label
from armeo.engine.problem.outcome import Status
from armeo.keys.mapping import value_at, with_value
from armeo.model.compiled import Line
from armeo.operation.after import operated_lines, start_after
from armeo.operation.controller import Controller
from armeo.operation.handover import expected_day, seconds_until_planned, steps_ended
from armeo.operation.operate import Operated, operated_day, react
from armeo.operation.policy import Policy
from armeo.operation.violations import violation_warnings
from armeo.planning.daily import plan_ahead, plan_from_true_state
from armeo.plant.data import Plant
from armeo.plant.source import PlantSource
from armeo.result.data import Result
from armeo.routine.meters import as_measured, read_meters, read_state

DAY = timedelta(days=1)
# A write that was killed may have left a day under a hidden name, from which `held` restores it.
_DAY_NAME = re.compile(r"(\d{4}-\d\d-\d\d)|\.(\d{4}-\d\d-\d\d)\.\w+\.old")


class Days:
    def __init__(
        self, source: PlantSource, directory: Path, settings: Settings, now: float, progress: Progress | None
    ) -> None:
        """`now` is a POSIX time. A plant with no zone counts its clock as UTC."""
        self.source, self.directory, self.settings, self.now = source, directory, settings, now
        self.progress, self.warnings = progress or (lambda _: None), list[str]()
        self.dates = set(_dates_in(directory))
        self._loaded: dict[date, Result | None] = {}

    def seconds_into(self, day: date) -> float:
        start = self.source.time_on(day).moment(0)
        assert start is not None
        return self.now - start.timestamp()

    def stored(self, day: date) -> Result | None:
        if day not in self._loaded and day in self.dates:
            with held(path := self.directory / day.isoformat()):
                self._loaded[day] = Result.load(path) if path.exists() else None
        return self._loaded.get(day)

    def catch_up(self, today: date) -> None:
        """Do all that has fallen due, in its order. Only a failure to run `today` is an error."""
        events, day = [], self._first_open_day(today)
        self._check_steps(day)
        while (late := self.seconds_into(day) + 3600 * self.source.time_on(day).notice_hours) >= 0:
            events += [(-late, False, day), (-self.seconds_into(day), True, day)]
            day += DAY
        for _, is_start, day in sorted(event for event in events if event[0] <= 0):
            try:
                if is_start:
                    self._run(day)
                elif not self.stored(day):
                    self._save(day, self._plan(day))
            except ArmeoError as error:
                if is_start and day == today:
                    raise
                if is_start or day > today:  # A day that has begun is planned again when it is run.
                    outcome = "is left out" if is_start else "is not planned yet. The next call tries again"
                    self.warnings.append(f"{day} {outcome}. {' '.join(str(error).split())}")

    def _first_open_day(self, today: date) -> date:
        """The latest day with a step that has ended. The days before it are never touched again."""
        for day in sorted(self.dates, reverse=True):
            if day > today and not (self.directory / day.isoformat() / "operation.parquet").exists():
                continue
            if (result := self.stored(day)) is None or result.operation is None:
                continue
            time, ended = result.plant.time, result.steps_read
            if day > today or ended > steps_ended(time, self.seconds_into(day)):
                cause = f"It has already been run until {time.moment(ended):%Y-%m-%d %H:%M}."
                fix = "Nothing was changed. Give a later time, or another directory."
                raise InputError(self.directory, [Problem("now", f"{cause} {fix}")])
            if ended:
                return day
        return min([today, *self.dates])

    def _check_steps(self, day: date) -> None:
        """The files are read in the plant's present steps, which must be those of the open day."""
        if stored := self.stored(day):
            old, new = stored.plant.time, self.source.time_on(day)
            if (old.moment(0), old.steps, old.step_hours) != (new.moment(0), new.steps, new.step_hours):
                cause = f"{day} was planned in other steps than the plant has now."
                fix = "Nothing was changed. Restore the plant's time, or give another directory."
                raise InputError(self.directory, [Problem("time", f"{cause} {fix}")])

    def _earlier(self, day: date) -> Iterator[tuple[date, Result]]:
        for other in sorted((other for other in self.dates if other < day), reverse=True):
            if result := self.stored(other):
                yield other, result

    def _plan(self, day: date) -> Result:
        """The day from the state that was expected when it fell due, without the units that were out then."""
        plant = self.source.on(day)
        if earlier := next(self._earlier(day), None):
            last, before = earlier
            noon, policy = seconds_until_planned(before.plant.time, plant.time), Policy.of(before)
            controller = _controller(policy, before)
            for reading in read_meters(self.source, last, policy.compiled, noon).readings:
                controller.step(reading)
            plant = start_after(plant, before.plant, expected_day(controller))[0]
        self.progress(f"Planning {day}.")
        without, warnings = self._without_tripped_units(plant, day)
        with contextlib.suppress(InfeasibleError):
            if warnings:
                return plan_ahead(without, self.settings, warnings)
        return plan_ahead(plant, self.settings, [])

    def _without_tripped_units(self, plant: Plant, day: date) -> tuple[Plant, list[str]]:
        time, warnings = self.source.time_on(day - DAY), []
        noon = seconds_until_planned(time, plant.time)
        for name, (path, word, _) in self.source.measured.items():
            if word == "available" and (ended := steps_ended(time, noon)):
                share = float(read_state(self.source, name, plant, day - DAY, noon)[ended - 1])
                usual = np.array(value_at(plant.layouts, *path[1:], "available") or [1.0] * plant.time.steps)
                if share < usual[min(ended, len(usual)) - 1]:
                    plant = with_value(plant, (*path, "available"), tuple(np.minimum(usual, share).tolist()))
                    cause = f"{path[3]} in {path[1]} was {_tripped(share)} when the day was planned"
                    warnings.append(f"{cause}, and the commitment counts on no repair.")
        return plant, warnings

    def _run(self, day: date) -> None:
        """Until a step has ended, late readings may still change the state from which the day starts."""
        stored = self.stored(day)
        started = stored if stored and stored.steps_read else self._start(day, stored)
        if (operated := self.operate(day, started)) is not stored:
            self._save(day, operated)

    def _start(self, day: date, planned: Result | None) -> Result:
        plant = self.source.on(day)
        before, lines = plant, []
        if earlier := next((each for each in self._earlier(day) if each[1].operation is not None), None):
            last, before = earlier[0], earlier[1].plant
            lines = as_measured(
                self.source, last, before, operated_lines(earlier[1]), self.seconds_into(last)
            )
        known: dict[str, None] = {}
        for device in plant.devices:
            name = f"level:{device.layout}:{device.name}"
            if name in self.source.measured and "level" in device.meters():
                level = read_state(self.source, name, plant, day, self.seconds_into(day))[:1]
                if not np.isnan(level[0]):
                    lines.append(Line(*device.place, device.data.carrier, "level", level))
            if f"available:{device.layout}:{device.name}" in self.source.measured:
                known[f"{device.key}.available"] = None  # The day's own readings say whether it is repaired.
        plant, warnings = start_after(plant, before, lines, known)
        return plan_from_true_state(planned, plant, self.settings, warnings)

    def operate(self, day: date, result: Result) -> Result:
        """The result with its day as operated so far and as expected from there, or itself if unchanged."""
        policy = Policy.of(result)
        metered = read_meters(self.source, day, policy.compiled, self.seconds_into(day))
        readings = [(r.values.tolist(), repr(r.levels), repr(r.shares)) for r in metered.readings]
        present = metered.present and (repr(metered.present.levels), repr(metered.present.shares))
        digest = fingerprint(readings, present, metered.warnings)
        if result.operation is not None and result.operation.attrs.get("digest") == digest:
            return result
        controller = _controller(policy, result)
        operated = react(controller, metered.readings, to_the_end=True, present=metered.present)
        table = operated_day(result, policy, operated, metered.warnings)
        table.attrs["warnings"] = [*_trips_and_outlook(policy, operated), *table.attrs["warnings"]]
        table.attrs |= {"digest": digest, "calls": _calls(controller, len(metered.readings))}
        return replace(result, operation=table)

    def _save(self, day: date, result: Result) -> None:
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        result.save(self.directory / day.isoformat())
        self.dates.add(day)
        self._loaded[day] = result


def _dates_in(directory: Path) -> Iterator[date]:
    for entry in directory.iterdir():
        if match := _DAY_NAME.fullmatch(entry.name):
            with contextlib.suppress(ValueError):
                yield date.fromisoformat(match[1] or match[2])


def _tripped(share: float) -> str:
    return f"limited to {plain(100 * share)} % of its max" if share else "out"


def _trips_and_outlook(policy: Policy, operated: Operated) -> Iterator[str]:
    """Warnings of each trip up to the present step, and of load that the rest of the day will shed."""
    plant, steps = policy.compiled.plant, np.arange(policy.compiled.plant.time.steps)
    for trip in operated.trips:
        planned = plant.layouts[trip.layout].converters[trip.name].available or 1.0
        is_out = (trip.values < planned) & (steps <= operated.steps)
        for run in runs_of(np.flatnonzero(is_out).tolist()):
            unit = f"{trip.name} in {trip.layout}"
            if operated.steps in run:
                yield f"{unit} is {_tripped(trip.values[run[-1]])}. It tripped at {plant.time.clock(run[0])}."
            else:
                yield f"{unit} was {_tripped(trip.values[run].min())} {plant.time.when(run)}."
    later = [
        line._replace(values=line.values * (steps >= operated.steps)) for line in operated.schedule.lines
    ]
    yield from violation_warnings(policy.compiled, "As expected now, the day", later)


def _controller(policy: Policy, result: Result) -> Controller:
    """A step's reading comes as the next begins, so notice counts from that one.

    The starts and stops that earlier calls of `run` made stand, even if a reading has since come in late.
    """
    controller, steps = Controller(policy, delay=1), result.plant.time.steps
    calls = [] if result.operation is None else result.operation.attrs.get("calls", [])
    controller.impose(
        {
            Label(layout, "converter", name, "on"): np.append(on, np.full(steps - len(on), np.nan))
            for layout, name, on in calls
        }
    )
    return controller


def _calls(controller: Controller, ended: int) -> list[Any]:
    """The states that can no longer change, of each unit that takes notice."""
    compiled, notice = controller.compiled, controller.notice
    return [
        [label.layout, label.name, on[: ended + int(ahead)].tolist()]
        for label, on in compiled.decisions(notice.called).items()
        if label.symbol == "on" and (ahead := notice.steps_ahead[compiled.columns[label][0]]) < np.inf
    ]
