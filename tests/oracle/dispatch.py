"""One day's dispatch as an LP for each pattern of storage modes: A x = b and bounds on x.

The cheapest pattern is the exact dispatch with binary modes, with no MILP tolerance to allow for.
"""

from collections import defaultdict
from itertools import pairwise, product
from math import inf

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tests.oracle.commitments import Commitment, forced_falls, input_range
from tests.oracle.mapping import AMOUNTS, at, final_range, parts, ramp_of, step_count, step_hours

FEASIBILITY_TOLERANCE = 1e-6


class Dispatch:
    """Columns and rows are keyed (what, layout, name, step). Days are ordered as `day_keys`."""

    def __init__(self, plant, day_keys):
        self.plant, self.day_keys, self.dt = plant, day_keys, step_hours(plant)
        self.steps = range(step_count(plant))
        self._columns, self._entries, self._rhs = {}, defaultdict(float), defaultdict(float)
        for key, port in parts(plant, "inputs").items():
            self._add_input(key, port)
        for key, unit in parts(plant, "converters").items():
            self._add_converter(key, unit)
        for key, store in parts(plant, "storages").items():
            self._add_storage(key, store)
        for key, load in parts(plant, "flexible_loads").items():
            self._add_flexible_load(key, load)
        for t in self.steps:
            self._add_ports(t)
        for name, constraint in plant.get("constraints", {}).items():
            self._add_constraint(name, constraint)
        self.column = {key: j for j, key in enumerate(self._columns)}
        self.lower, self.upper, self._cost = np.array(list(self._columns.values()), float).T
        self.row = {key: i for i, key in enumerate(dict.fromkeys(row for row, _ in self._entries))}
        self.matrix = np.zeros((len(self.row), len(self.column)))
        for (row, column), value in self._entries.items():
            self.matrix[self.row[row], self.column[column]] = value

    def _add(self, column, entries, least=0, most=inf, cost=0):
        self._columns[column] = least, most, cost
        for row, value in entries.items():
            self._entries[row, column] += value

    def _add_input(self, key, port):
        charge, fees = port.get("demand_charge"), port.get("nomination")
        for t in self.steps:
            entries, peak, announced = {("in", *key, t): 1}, ("peak", *key, t), ("nomination", *key, t)
            if "from" in port:
                entries["out", port["from"], key[1], t] = -1
            if charge:  # purchase + headroom = peak so far + rise
                entries[peak], self._rhs[peak] = 1, charge.get("peak_so_far", 0)
                self._add(("headroom", *key, t), {peak: 1})
            if fees:  # purchase = nomination + short − long
                entries[announced] = 1
                self._add(announced, {announced: -1})
                self._add(("short", *key, t), {announced: -1}, cost=self.dt * at(fees.get("short_fee", 0), t))
                self._add(("long", *key, t), {announced: 1}, cost=self.dt * at(fees.get("long_fee", 0), t))
            certain = at(port.get("fee", 0), t) + self.plant.get("co2_price", 0) * port.get("co2", 0)
            self._add(
                ("input", *key, t), entries, port.get("min", 0), port.get("max", inf), self.dt * certain
            )
        if charge:
            self._add(("rise", *key), {("peak", *key, t): -1 for t in self.steps}, cost=charge["price"])

    def _add_converter(self, key, unit):
        """`flow` is the scheduled input, and `taken` what is left of it once `lost` is taken by an outage."""
        ramp, points, largest = ramp_of(unit), unit.get("points", []), input_range(unit)[1]

        def made(outputs, t):
            return {("out", key[0], carrier, t): at(amount, t) for carrier, amount in outputs.items()}

        for t in self.steps:
            flow, mix, weights, change = ((what, *key, t) for what in ("flow", "mix", "weights", "change"))
            taken, taken_mix = ("taken", *key, t), ("taken mix", *key, t)
            scheduled = {taken: 1}
            entries = made(unit.get("outputs", {}), t) | {("in", key[0], unit["input"], t): -1, taken: -1}
            if points or unit.get("switched"):
                self._add(("on", *key, t), {weights: -1} if points else {}, 1, 1)
                self._add(("started", *key, t), {}, most=0)
            if points:  # The weights sum to on, and mix the points' inputs as they do their outputs.
                scheduled[mix] = entries[taken_mix] = -1
                for k, point in enumerate(points):  # Each real weight is at most the scheduled one.
                    real = ("point", *key, k, t)
                    self._add(("scheduled point", *key, k, t), {mix: point["input"], weights: 1, real: -1})
                    self._add(real, made(point["outputs"], t) | {taken_mix: point["input"], real: 1})
                    self._add(("unused point", *key, k, t), {real: 1})
            most = largest * at(unit.get("available", 1), t)
            self._add(flow, scheduled, unit.get("min", 0), most)
            self._add(("lost", *key, t), {taken: -1}, most=0)
            self._add(taken, entries, most=most, cost=self.dt * unit.get("variable_cost", 0))
            if "ramp" in unit and (t or "initial_input" in unit):
                fall = inf if t in forced_falls(unit, self.plant) else self.dt * ramp["down"]
                self._add(change, {change: -1}, -fall, self.dt * ramp["up"])
                self._entries[change, flow] = 1
                if t:
                    self._entries[change, ("flow", *key, t - 1)] = -1
                else:
                    self._rhs[change] = unit["initial_input"]

    def _add_storage(self, key, store):
        energy, kept = store["energy"], (1 - store.get("loss_rate", 0)) ** self.dt
        gain = self.dt * store["charge"].get("efficiency", 1)
        drain = self.dt / store["discharge"].get("efficiency", 1)
        end, (least, most) = ("level", *key, "end"), final_range(store)
        for t in self.steps:
            port = ("in" if store.get("port") == "input" else "out", key[0], store["carrier"], t)
            row = ("level", *key, t)
            self._add(("charge", *key, t), {port: -1, row: -gain}, most=0)
            self._add(("discharge", *key, t), {port: 1, row: drain}, most=0)
            onward = {end: 1} if t == self.steps[-1] else {("level", *key, t + 1): -kept}
            self._add(row, {row: 1} | onward, energy.get("min", 0), energy["max"])
            self._rhs[row] = (kept * energy["initial"] if t == 0 else 0) - self.dt * store.get("loss", 0)
        self._add(end, {end: -1}, least, most)
        if "shortfall_cost" in energy:
            self._add(("shortfall", *key), {end: 1}, cost=energy["shortfall_cost"])

    def _add_flexible_load(self, key, load):
        row = ("energy", *key)
        self._rhs[row] = load["energy"]
        for t in self.steps:
            entries = {("out", key[0], load["carrier"], t): -1, row: self.dt}
            self._add(("intake", *key, t), entries, most=at(load["max"], t))
        if "skip_cost" in load:
            self._add(("skipped", *key), {row: 1}, cost=load["skip_cost"])

    def _add_ports(self, t):
        for (layout, name), source in parts(self.plant, "sources").items():
            self._add(("supply", layout, name, t), {("out", layout, source["carrier"], t): 1})
        for (layout, name), batch in parts(self.plant, "batches").items():
            taken = {
                ("out", layout, carrier, t + k): -power
                for carrier, powers in batch["loads"].items()
                for k, power in enumerate(powers)
                if t + k in self.steps
            }
            self._add(("start", layout, name, t), taken, most=0)
        for key, port in parts(self.plant, "outputs").items():
            row = ("out", *key, t)
            if "load" in port:
                most = 0 if port.get("must_serve") else inf
                self._add(("shed", *key, t), {row: 1}, most=most, cost=self.dt * port["shed_cost"])
                self._add(
                    ("surplus", *key, t), {row: -1}, cost=self.dt * port.get("vent_cost", port["shed_cost"])
                )
            if "sell" in port:
                self._add(("sale", *key, t), {row: -1}, most=port["sell"].get("max", inf))

    def _add_constraint(self, name, constraint):
        """The weighted sum is a column within the limits, plus what is paid for above or below them."""
        is_total = constraint.get("over") == "horizon"
        for t in self.steps[:1] if is_total else self.steps:
            row = ("constraint", name, t)
            self._add(row, {row: -1}, at(constraint.get("min", -inf), t), at(constraint.get("max", inf), t))
            if "excess_cost" in constraint:
                cost = constraint["excess_cost"] * (1 if is_total else self.dt)
                self._add(("above", name, t), {row: -1}, cost=cost)
                self._add(("below", name, t), {row: 1}, cost=cost)
        for (label, weight), t in product(constraint["sum"].items(), self.steps):
            quantity, *key = label.split(":")
            factor = at(weight, t) * (self.dt if is_total and quantity not in AMOUNTS else 1)
            for column, amount in self._quantity(quantity, key, t).items():
                self._entries[("constraint", name, 0 if is_total else t), column] += factor * amount

    def _quantity(self, quantity, key, t):
        """As {column: factor}."""
        if quantity == "co2":
            return {("input", *key, t): self.dt * parts(self.plant, "inputs")[*key].get("co2", 0)}
        if quantity == "output":
            *key, carrier = key
            unit = parts(self.plant, "converters")[*key]
            if "points" not in unit:
                return {("taken", *key, t): at(unit["outputs"][carrier], t)}
            return {("point", *key, k, t): p["outputs"].get(carrier, 0) for k, p in enumerate(unit["points"])}
        column = {"purchase": "input", "input": "taken", "start": "started"}.get(quantity, quantity)
        return {(column, *key, t): 1}

    def mode_patterns(self):
        """Each pattern that the storages alone can follow, as {column: (least, most)}."""
        choices = []
        for key, store in parts(self.plant, "storages").items():
            modes = [
                (mode, store[mode].get("min", 0), store[mode]["max"]) for mode in ("charge", "discharge")
            ]
            if all(least > 0 for _, least, _ in modes):
                modes.append(("charge", 0, 0))  # Idle; otherwise a mode with no minimum includes it.
            for t in range(step_count(self.plant)):
                choices.append([((mode, *key, t), (least, most)) for mode, least, most in modes])
        return self._followable([dict(pattern) for pattern in product(*choices)])

    def plan_pattern(self, plan):
        """A storage plan {(charge or discharge, layout, storage, step): power} as a pattern, once checked."""
        slack = 10 * FEASIBILITY_TOLERANCE
        assert set(plan) == {key for key in self.column if key[0] in ("charge", "discharge")}
        for (mode, layout, name, t), power in plan.items():
            rate = parts(self.plant, "storages")[layout, name][mode]
            assert abs(power) <= slack or rate.get("min", 0) - slack <= power <= rate["max"] + slack
            assert min(plan["charge", layout, name, t], plan["discharge", layout, name, t]) <= slack
        pattern = {key: (power, power) for key, power in plan.items()}
        assert self._followable([pattern]), "the plan breaks a storage's energy limits"
        return pattern

    def _followable(self, patterns):
        levels = [key for key in self.row if key[0] == "level"]
        if not levels:
            return patterns
        lower, upper = map(
            np.array, zip(*(self._bounds(Commitment(), pattern) for pattern in patterns), strict=True)
        )
        rhs = np.tile([self._rhs[key] for key in levels], (len(patterns), 1))
        matrix = self.matrix[[self.row[key] for key in levels]]
        x = _solve_all(matrix, np.zeros_like(lower), rhs, np.minimum(lower, upper), upper)
        return [pattern for pattern, row in zip(patterns, x, strict=True) if not np.isnan(row[0])]

    def _bounds(self, commitment, pattern):
        lower, upper = self.lower.copy(), self.upper.copy()
        for key, limits in (self._committed(commitment) | pattern).items():
            if key in self.column:
                lower[self.column[key]], upper[self.column[key]] = limits
        return lower, upper

    def _committed(self, commitment):
        limits = {("start", *key, t): (1, 1) for key, t in commitment.starts}
        for key, powers in commitment.nominations:
            limits |= {("nomination", *key, t): (power, power) for t, power in enumerate(powers)}
        for key, states in commitment.on:
            unit = parts(self.plant, "converters")[key]
            ramp = ramp_of(unit)
            for t, (before, now) in enumerate(pairwise([unit.get("initially_on", False), *states])):
                j, stops = self.column["flow", *key, t], states[t + 1 : t + 2] == (0,)
                stops = stops and t + 1 not in forced_falls(unit, self.plant)
                most = min(self.upper[j], inf if before else ramp["start"], ramp["stop"] if stops else inf)
                limits["flow", *key, t] = (self.lower[j], most) if now else (0, 0)
                limits["on", *key, t] = now, now
                limits["started", *key, t] = (int(now > before),) * 2
                if not (before and now):
                    limits["change", *key, t] = -inf, inf
        return limits

    def programs(self, commitment, patterns, days):
        """Unit costs and right-hand sides by day, and lower and upper bounds by day and pattern."""
        days = np.array(days)
        shape = len(days), len(patterns), len(self.column)
        cost = np.tile(self._cost, (len(days), 1))
        rhs = np.tile([self._rhs[key] for key in self.row], (len(days), 1))
        lower, upper = np.empty(shape), np.empty(shape)
        for m, pattern in enumerate(patterns):
            lower[:, m], upper[:, m] = self._bounds(commitment, pattern)
        for (kind, *key), values in zip(self.day_keys, days.T, strict=True):
            if kind == "price":
                cost[:, self.column["input", *key]] += self.dt * values
            elif kind == "sell":
                cost[:, self.column["sale", *key]] = -self.dt * values
            elif kind == "outage":
                usable, share = self.upper[self.column["taken", *key]], np.clip(values, 0, 1)[:, None]
                upper[:, :, self.column["lost", *key]] = usable * share
                upper[:, :, self.column["taken", *key]] = usable * (1 - share)
            else:
                limited = self.column["shed" if kind == "load" else "supply", *key]
                upper[:, :, limited] = np.clip(values, 0, self.upper[limited])[:, None]
                if kind == "load":
                    rhs[:, self.row["out", *key]] = values
        return cost, rhs, lower, upper

    def solve(self, commitment, patterns, days):
        """Unit costs [day, column] and optimal dispatches [day, pattern, column], NaN where there is none."""
        cost, rhs, lower, upper = self.programs(commitment, patterns, days)
        shape = lower.shape
        if not patterns or np.any(lower > upper + 1e-12):  # A unit is on, with too little available.
            return cost, np.full(shape, np.nan)
        x = _solve_all(
            self.matrix,
            np.repeat(cost, len(patterns), axis=0),
            np.repeat(rhs, len(patterns), axis=0),
            lower.reshape(-1, shape[2]),
            upper.reshape(-1, shape[2]),
        )
        return cost, x.reshape(shape)


def _solve_all(matrix, cost, rhs, lower, upper):
    """One LP for each row of the arguments, solved as one block-diagonal LP. NaN marks the infeasible."""
    x = _solve_together(matrix, cost, rhs, lower, upper)
    if x is not None:
        return x
    count, (rows, columns) = len(cost), matrix.shape
    zeros = np.zeros((count, 2 * rows))
    elastic = _solve_together(
        np.hstack([matrix, np.eye(rows), -np.eye(rows)]),
        np.hstack([0 * cost, zeros + 1]),
        rhs,
        np.hstack([lower, zeros]),
        np.hstack([upper, zeros + inf]),
    )
    feasible = elastic[:, columns:].sum(axis=1) <= FEASIBILITY_TOLERANCE
    x = np.full((count, columns), np.nan)
    if feasible.any():
        reached = elastic[feasible, :columns] @ matrix.T
        solved = _solve_together(matrix, cost[feasible], reached, lower[feasible], upper[feasible])
        assert solved is not None
        x[feasible] = solved
    return x


def _solve_together(matrix, cost, rhs, lower, upper):
    blocks = sparse.kron(sparse.eye(len(cost)), sparse.csr_matrix(matrix), format="csc")
    bounds = np.column_stack([lower.ravel(), upper.ravel()])
    result = linprog(cost.ravel(), A_eq=blocks, b_eq=rhs.ravel(), bounds=bounds, method="highs-ds")
    assert result.status in (0, 2), result.message
    return result.x.reshape(cost.shape) if result.status == 0 else None
