"""One day's schedule: what the devices report, with the dispatch factors and coupling matrices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import CompiledPlant, Line

_SHARES = ("input", "dispatch_factor")


class Standing(NamedTuple):
    """A constraint on one day, step by step. For a total, `value` and `slack` are of the sum so far."""

    name: str
    value: Floats
    slack: Floats
    excess: Floats


class Schedule:
    def __init__(self, compiled: CompiledPlant, x: Floats, y: Floats, day: Floats) -> None:
        """`y` must be settled."""
        self.plant, self.costs = compiled.plant, compiled.costs(x, y, day)
        self.decisions = compiled.decisions(x)
        reported = compiled.lines(x, y, day)
        self.constraints = list(_standings(compiled, reported))
        reported = [line for line in reported if line.kind != "constraint"]
        intakes: dict[tuple[str, str], list[Floats]] = {}
        for line in filter(_is_intake, reported):
            intakes.setdefault((line.layout, line.carrier), []).append(line.values)
        self.lines: list[Line] = []
        for line in reported:
            self.lines.append(line)
            if _is_intake(line):
                # An idle port is shared equally, so that the shares sum to 1.
                at_port = intakes[line.layout, line.carrier]
                total, equal = np.sum(at_port, axis=0), np.full(len(line.values), 1 / len(at_port))
                factor = np.divide(line.values, total, out=equal, where=total > 0)
                self.lines.append(line._replace(quantity="dispatch_factor", values=factor))

    @property
    def set_points(self) -> list[Line]:
        """The lines, and an `on` for each committed unit."""
        carriers = {line[:3]: line.carrier for line in filter(_is_intake, self.lines)}
        states = [(label[:3], on) for label, on in self.decisions.items() if label.symbol == "on"]
        return [*self.lines, *(Line(*unit, carriers.get(unit, ""), "on", on) for unit, on in states)]

    def coupling(self) -> Iterator[tuple[str, str, str, Floats]]:
        """C[output, input] = Σ efficiency × dispatch factor, over the converters between those ports."""
        rows = {(*line[:3], line.quantity, line.carrier): line.values for line in self.lines}
        steps = range(self.plant.time.steps)
        for name, layout in self.plant.layouts.items():
            for output in layout.output_carriers:
                cells = {inlet: np.zeros(len(steps)) for inlet in layout.inputs}
                for key, unit in layout.converters.items():
                    if (made := rows.get((name, "converter", key, "output", output))) is not None:
                        intake, factor = (rows[name, "converter", key, q, unit.input] for q in _SHARES)
                        at_rest = np.array([unit.efficiency(output, t) for t in steps])
                        cells[unit.input] += factor * np.divide(made, intake, out=at_rest, where=intake > 0)
                yield from ((name, output, *cell) for cell in cells.items())


def _standings(compiled: CompiledPlant, lines: list[Line]) -> Iterator[Standing]:
    rows = {(line.name, line.quantity): line.values for line in lines if line.kind == "constraint"}
    for name, constraint in compiled.plant.constraints.items():
        value = rows[name, "value"].cumsum() if constraint.over == "horizon" else rows[name, "value"]
        yield Standing(
            name, value + 0.0, constraint.slack(value) + 0.0, rows.get((name, "excess"), 0 * value) + 0.0
        )


def _is_intake(line: Line) -> bool:
    return (line.kind, line.quantity) == ("converter", "input")
