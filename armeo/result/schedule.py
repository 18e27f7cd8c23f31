"""One day's schedule: what the components report, with the dispatch factors and coupling matrices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import CompiledPlant, Line


class Schedule:
    def __init__(self, compiled: CompiledPlant, x: Floats, y: Floats, day: Floats) -> None:
        """`y` must be settled."""
        self.plant, self.costs = compiled.plant, compiled.costs(x, y, day)
        reported = compiled.lines(x, y, day)
        intakes: dict[tuple[str, str], list[Floats]] = {}
        for line in filter(_is_intake, reported):
            intakes.setdefault((line.layout, line.carrier), []).append(line.values)
        self.lines: list[Line] = []
        for line in reported:
            self.lines.append(line)
            if _is_intake(line):
                # An idle port is shared equally, so that the shares sum to 1.
                rivals = intakes[line.layout, line.carrier]
                total, equal = np.sum(rivals, axis=0), np.full(len(line.values), 1 / len(rivals))
                factor = np.divide(line.values, total, out=equal, where=total > 0)
                self.lines.append(line._replace(quantity="dispatch_factor", values=factor))

    def coupling(self) -> Iterator[tuple[str, str, str, Floats]]:
        """C[output, input] = Σ efficiency × dispatch factor, over the converters between those ports."""
        factors = {line[:3]: line.values for line in self.lines if line.quantity == "dispatch_factor"}
        for name, layout in self.plant.layouts.items():
            for output in layout.output_carriers:
                cells = {inlet: np.zeros(self.plant.time.steps) for inlet in layout.inputs}
                for key, unit in layout.converters.items():
                    cells[unit.input] += unit.outputs.get(output, 0.0) * factors[name, "converter", key]
                yield from ((name, output, *cell) for cell in cells.items())


def _is_intake(line: Line) -> bool:
    return (line.kind, line.quantity) == ("converter", "input")
