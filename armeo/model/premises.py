"""Check on the built model what the devices' shortcuts assume (docs/proofs.md, setting and assumptions)."""

from dataclasses import replace

import numpy as np

from armeo.devices.terms import MOST_BESIDE_A_BINARY, Label, Uncertain
from armeo.engine.lp.sparse import Sparse
from armeo.model.builder import UnprovableTerm
from armeo.model.compiled import CompiledPlant


def read_by_others(compiled: CompiledPlant) -> set[Label]:
    """The variables and series that stand in a row, a cost or a flow of another device than their own.

    A port does not count as a reader, since it sees only the sum of its flows.
    """
    built, problem, steps = compiled.declared, compiled.every_day, compiled.plant.time.steps
    ports = {device.place for device in compiled.devices if device.own_port}
    labels = [*compiled.columns, *built.uncertain]
    x_end, y_end = len(problem.first), len(compiled.unit)
    flows, in_flows = _flows(compiled)
    rows, costs = problem.rows, compiled.cost_terms
    row_labels, priced = [label for label, _ in compiled.row_labels], costs.value >= 0
    first_rows = problem.first_rows.x
    readings = (
        (row_labels, rows.x.row, rows.x.column),
        (row_labels, rows.y.row, x_end + rows.y.column),
        (row_labels, rows.z.row, y_end + rows.z.column),
        ([label for label, _ in compiled.first_row_labels], first_rows.row, first_rows.column),
        (costs.labels, costs.label, costs.column),
        (costs.labels, costs.label[priced], y_end + costs.value[priced]),
        (flows, in_flows.row, in_flows.column),
    )
    shared = set()
    for readers, row, column in readings:
        pairs = set(zip(map(readers.__getitem__, row.tolist()), (column // steps).tolist(), strict=True))
        for reader, number in pairs:
            is_foreign = reader[:3] != labels[number][:3] and reader[:3] not in ports
            if is_foreign and reader not in built.symmetry_breaking:
                if labels[number] in built.slacks:
                    raise UnprovableTerm(reader, f"it reads {labels[number].symbol}, which no meter shows")
                shared.add(labels[number])
    return shared


def _flows(compiled: CompiledPlant) -> tuple[list[Label], Sparse]:
    """A row for each step of each flow that is not a port's own. Ports and caps need these to be ≥ 0."""
    flows = [flow for at_port in compiled.declared.flows.values() for flow in at_port]
    terms = [(flow.label, t) for flow in flows if not compiled.owner(flow.label).own_port for t in flow.terms]
    (matrix, at_zero), problem, days = compiled.linear(terms), compiled.every_day, compiled.days
    lower = np.concatenate([problem.first.lower, problem.second.lower, days.offsets(days.low)])
    upper = np.concatenate([problem.first.upper, problem.second.upper, days.offsets(days.high)])
    least = matrix.value * np.where(matrix.value > 0, lower[matrix.column], upper[matrix.column])
    for row in np.flatnonzero(at_zero + np.bincount(matrix.row, least, len(terms)) < -compiled.zero_power):
        raise UnprovableTerm(terms[row][0], "the bounds of its variables let it be negative")
    return [label for label, _ in terms], matrix


def refuse_unlisted_limits(compiled: CompiledPlant) -> None:
    """Refuse a huge limit beside a binary, unless its device lists its `limits` to be capped and checked."""
    problem = compiled.every_day
    rows, switched = problem.rows, problem.switches.column
    is_huge = problem.integer[rows.x.column] & (np.abs(rows.x.value) > MOST_BESIDE_A_BINARY)
    huge = [
        compiled.row_labels[row][0] for row in rows.x.row[is_huge & (rows.lower < rows.upper)[rows.x.row]]
    ]
    columns = len(problem.first) + switched[problem.second.upper[switched] > MOST_BESIDE_A_BINARY]
    huge += [list(compiled.columns)[number] for number in np.unique(columns // compiled.plant.time.steps)]
    listed = {label[:3] for label in compiled.declared.sizes.limits}
    for label in huge:
        if label[:3] not in listed:
            raise UnprovableTerm(label, "a binary switches a huge limit that its `limits` do not list")


def checked_series(compiled: CompiledPlant) -> list[Uncertain]:
    """The series, with every move counted as harmful unless the model shows that it is not.

    A move is harmless if it tightens no row and raises no cost. Two more cases are proven for a port: a
    lower load that it vents freely, and a better price on what it buys or sells.
    """
    built, rows, steps = compiled.declared, compiled.every_day.rows, compiled.plant.time.steps
    harms = np.zeros((2, len(compiled.days.series)), bool)
    rise, fall = harms
    has_upper, has_lower = np.isfinite(rows.upper)[rows.z.row], np.isfinite(rows.lower)[rows.z.row]
    rise[rows.z.column[np.where(rows.z.value > 0, has_upper, has_lower)] // steps] = True
    fall[rows.z.column[np.where(rows.z.value > 0, has_lower, has_upper)] // steps] = True
    fall &= ~np.array([device.vents_freely(built) for device in compiled.days.owners], bool)

    costs, problem = compiled.cost_terms, compiled.every_day
    ports = {device.place for device in compiled.devices if device.own_port}
    is_ports = np.array([label[:3] in ports for label in costs.labels], bool)
    checked = (costs.value >= 0) & ~is_ports[costs.label]
    price, slope = costs.value[checked] // steps, costs.slope[checked]
    may_be_negative = problem.second.lower[costs.column[checked] - len(problem.first)] < 0
    rise[price[(slope > 0) | may_be_negative]] = True
    fall[price[(slope < 0) | may_be_negative]] = True

    return [
        replace(series, rise_harms=series.rise_harms or up, fall_harms=series.fall_harms or down)
        for series, (up, down) in zip(compiled.days.series, harms.T.tolist(), strict=True)
    ]
