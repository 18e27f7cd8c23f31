"""Check on the built model what the devices' shortcuts assume (docs/proofs.md, setting and assumptions)."""

import copy
from dataclasses import replace

import numpy as np

from armeo.devices.terms import Label
from armeo.model.builder import UnprovableTerm
from armeo.model.compiled import CompiledPlant
from armeo.model.uncertainty import Days


def read_by_others(compiled: CompiledPlant) -> set[Label]:
    """The variables and series that stand in a row, a cost or a flow of another device than their own.

    A port does not count as a reader, since it sees only the sum of its flows.
    """
    built, problem, steps = compiled.declared, compiled.every_day, compiled.plant.time.steps
    ports = {device.label("")[:3] for device in compiled.devices if device.own_port}
    labels = [*compiled.columns, *built.uncertain]
    x_end, y_end = len(problem.first), len(compiled.unit)
    flows = [
        (flow.label, term) for at_port in built.flows.values() for flow in at_port for term in flow.terms
    ]
    flows = [(label, term) for label, term in flows if label[:3] not in ports]
    rows, costs, in_flows = problem.rows, compiled.cost_terms, compiled.linear(flows)[0]
    row_labels, priced = [label for label, _ in compiled.row_labels], costs.value >= 0
    first_rows = problem.first_rows.x
    readings = (
        (row_labels, rows.x.row, rows.x.column),
        (row_labels, rows.y.row, x_end + rows.y.column),
        (row_labels, rows.z.row, y_end + rows.z.column),
        ([label for label, _ in compiled.first_row_labels], first_rows.row, first_rows.column),
        (costs.labels, costs.label, costs.column),
        (costs.labels, costs.label[priced], y_end + costs.value[priced]),
        ([label for label, _ in flows], in_flows.row, in_flows.column),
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


def with_checked_harms(compiled: CompiledPlant) -> Days:
    """The days, with every move counted as harmful unless the model shows that it is not.

    A move is harmless if it tightens no row and raises no cost. Two more cases are proven for a port: a
    lower load that it vents freely, and a better price on what it buys or sells.
    """
    built, rows, steps = compiled.declared, compiled.every_day.rows, compiled.plant.time.steps
    harms = np.zeros((2, len(compiled.days.series)), bool)
    rise, fall = harms
    has_upper, has_lower = np.isfinite(rows.upper)[rows.z.row], np.isfinite(rows.lower)[rows.z.row]
    rise[rows.z.column[np.where(rows.z.value > 0, has_upper, has_lower)] // steps] = True
    fall[rows.z.column[np.where(rows.z.value > 0, has_lower, has_upper)] // steps] = True
    owners = [device for device in compiled.devices for _ in device.series()]
    fall &= ~np.array([device.vents_freely(built) for device in owners], bool)

    costs = compiled.cost_terms
    ports = {device.label("")[:3] for device in compiled.devices if device.own_port}
    checked = (costs.value >= 0) & np.array([label[:3] not in ports for label in costs.labels], bool)[
        costs.label
    ]
    price, slope = costs.value[checked] // steps, costs.slope[checked]
    may_be_negative = (
        compiled.every_day.second.lower[costs.column[checked] - len(compiled.every_day.first)] < 0
    )
    rise[price[(slope > 0) | may_be_negative]] = True
    fall[price[(slope < 0) | may_be_negative]] = True

    days = copy.copy(compiled.days)
    days.series = [
        replace(series, rise_harms=series.rise_harms or up, fall_harms=series.fall_harms or down)
        for series, (up, down) in zip(days.series, harms.T.tolist(), strict=True)
    ]
    return days
