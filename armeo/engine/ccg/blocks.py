"""Write the first stage, and copies of the recourse, into a program."""

import numpy as np

from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse
from armeo.engine.problem.two_stage import Columns, Rows, TwoStageProblem


class SingleColumnRows:
    """Turns rows with one column of y and none of x into bounds, with which the solver is quicker."""

    def __init__(self, rows: Rows, moving: bool = True, switched: Indices | None = None) -> None:
        """A row stays one if it holds z, unless `moving`, or a `switched` column, whose bounds vary."""
        self.chosen: Mask = (rows.y.row_counts() == 1) & (rows.x.row_counts() == 0)
        self.chosen &= moving | (rows.z.row_counts() == 0)
        if switched is not None:
            self.chosen &= rows.y.columns(switched).row_counts() == 0
        single = rows[self.chosen]
        order = np.argsort(single.y.row)
        self.column, scale = single.y.column[order], single.y.value[order]
        self.lower = np.where(scale > 0, single.lower, single.upper) / scale
        self.upper = np.where(scale > 0, single.upper, single.lower) / scale
        self.slope = Sparse(
            single.z.row, single.z.column, -single.z.value / scale[single.z.row], single.z.shape
        )

    def bounds(self, columns: Columns, scenario: Floats) -> tuple[Floats, Floats]:
        """The columns' bounds in a scenario, tightened by these rows."""
        shift = self.slope @ scenario
        lower, upper = columns.lower.copy(), columns.upper.copy()
        np.maximum.at(lower, self.column, self.lower + shift)
        np.minimum.at(upper, self.column, self.upper + shift)
        # A load that has fallen to zero may come out a rounding error below it.
        return lower, np.where(upper > lower - 1e-9, np.maximum(upper, lower), upper)

    def gradient(self, scenario: Floats, lower: Floats, upper: Floats, reduced_costs: Floats) -> Floats:
        """The optimum's slope in z, through those of the bounds that bind."""
        shift, dual = self.slope @ scenario, reduced_costs[self.column]
        at_lower = lower[self.column] < self.lower + shift + 1e-9
        at_upper = upper[self.column] > self.upper + shift - 1e-9
        return self.slope.T @ np.where(np.where(dual > 0, at_lower, at_upper), dual, 0.0)


def add_first_stage(program: Program, problem: TwoStageProblem) -> Indices:
    """Add x, continuous for now, with its rows."""
    x = program.add_columns(problem.first.cost, problem.first.lower, problem.first.upper)
    add_mapped_rows(program, problem.first_rows, x, np.zeros(0, int))
    return x


def add_mapped_rows(
    program: Program, rows: Rows, x: Indices, y: Indices, shift: Floats | float = 0.0
) -> Indices:
    """Add rows whose x and y are the given columns of the program, and whose Z·z is `shift`."""
    return program.constrain(
        len(rows),
        rows.lower - shift,
        rows.upper - shift,
        (rows.x.row, x[rows.x.column], rows.x.value),
        (rows.y.row, y[rows.y.column], rows.y.value),
    )
