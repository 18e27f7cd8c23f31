"""What an operated day misses where a step has no exact dispatch: batches, minimums, ramps and levels."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from armeo.core.text import plain
from armeo.devices.terms import Label
from armeo.engine.lp.sparse import Floats
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.compiled import CompiledPlant

_NOISE = 1e-5


class Shortfalls:
    def __init__(self, compiled: CompiledPlant) -> None:
        self.compiled, problem = compiled, compiled.every_day
        labels = (device.label("level") for device in compiled.devices if "level" in device.meters())
        self.levels = {label: compiled.y_of(label) for label in labels}
        """The columns of each storage's level."""
        self.is_requirement = problem.rows.z.row_counts() == 0
        self.is_requirement[problem.stock_rows] = False
        # A user's constraints have warnings of their own, in their own units.
        self.is_requirement &= [label.kind != "constraint" for label, _ in compiled.row_labels]
        self.energies: dict[tuple[Label, str], dict[int, float]] = defaultdict(dict)
        """By device and by what it misses, the energy in each step."""

    def record(
        self, t: int, problem: TwoStageProblem, x: Floats, y: Floats, solved: Floats, tripped: Collection
    ) -> None:
        """Note what step t of y misses. In `solved`, a storage's loss may take its level below empty."""
        compiled, missed = self.compiled, problem.rows.given(x).missed_by(y) * self.is_requirement
        for row in np.flatnonzero(np.abs(missed) > _NOISE):
            label, step = compiled.row_labels[row]
            gives = compiled.declared.hints[label].gives
            energy = abs(missed[row]) * compiled.unit_of(label) * compiled.plant.time.step_hours
            if label.symbol == "shares":  # This row counts in the largest input, and the least is at stake.
                energy *= np.divide(*compiled.owner(label).data.input_range)
            if step == t and gives == "never":
                self.energies[label, "short of what it must take"][t] = energy
            elif step == t and gives == "when all else fails" and label[:3] not in tripped:
                self.energies[label, "beyond its ramp"][t] = energy
        for label, columns in self.levels.items():
            now, before = columns[t], columns[max(t - 1, 0)]
            sides = {
                "short of what keeps it at its lowest level": (1, problem.second.lower),
                "over what keeps it at its highest level": (-1, problem.second.upper),
            }
            for words, (sign, limit) in sides.items():
                if (outside := sign * (limit[now] - solved[now])) > _NOISE:
                    # What was outside a step ago is not counted twice.
                    added = outside - (max(sign * (limit[before] - y[before]), 0.0) if t else 0.0)
                    if added > _NOISE:
                        self.energies[label, words][t] = added * compiled.unit_of(label)

    def in_words(self, steps_read: int) -> Iterator[str]:
        power, time = self.compiled.plant.units.power, self.compiled.plant.time
        for (label, words), energies in self.energies.items():
            for verb, is_read in (("is", True), ("is expected to be", False)):
                if steps := [t for t in energies if (t < steps_read) == is_read]:
                    device = f"The {label.kind} {label.name} in {label.layout}"
                    total = sum(energies[t] for t in steps)
                    yield f"{device} {verb} {plain(total)} {power}·h {words} {time.when(steps)}."
