"""Every limit on work. All are counts, so a run that the clock does not stop always gives the same answer."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class WorkLimits:
    # Stages of the certified method. With a time limit, each further round multiplies these by its effort.
    tree_work: int = 500_000_000  # nodes of a tree times the square of its program's rows
    master_rounds: int = 12
    master_nodes: int = 100
    master_columns: int = 16_000  # of all the masters that go to branch and cut
    exact_rounds: int = 30
    exact_nodes: int = 1000
    exact_columns: int = 2000  # of a master with binary switches, over all its scenarios
    cell_work: int = 1_000_000
    rule_size: int = 15_000  # the recourse's columns times the moves
    splits: int = 60
    idle_masters: int = 4  # in a row that do not pay, after which their stage is cut short
    idle_splits: int = 10

    # Sizes at which a method changes its approach.
    few_columns: int = 2000  # of the recourse. With more, a dive does as well as a tree
    few_elements: int = 50  # up to this many that are not prices, the exact stage is default work
    few_vertices: int = 600  # of the whole set, prices aside. Many prices make it fewer
    most_vertices: int = 3000  # whatever the effort
    few_corners: int = 1000  # of one step. More are bounded by affine rules, not listed
    few_units: int = 6  # to switch in one step, whose choices are listed for its cuts
    few_switches: int = 64  # of a day whose cost is worth a search for its exact optimum
    many_switches: int = 400  # with more, rounding raises a small charge, and does not try to drop it
    few_rows: int = 2500  # of a program on which branch and cut is quick, even to save a little
    few_binaries: int = 1000  # a deterministic problem with no more is solved exactly

    # Inner searches.
    relaxed_rounds: int = 3
    deterministic_nodes: int = 300
    paper_nodes: int = 150
    nodes_before_cuts: int = 70  # a tree that outgrows this gets cuts, and a search round its best solution
    cut_rounds: int = 3
    tree_probes: int = 1  # untried columns whose branches a node solves before it chooses
    split_probes: int = 2
    overshooting_stocks: int = 3
    mode_work: int = 600_000  # LPs of one search for modes, times their rows, after which it stops branching
    mode_probes: int = 30
    recourse_nodes: int = 30
    plan_mode_nodes: int = 10
    plan_milp_nodes: int = 200
    plan_proofs: int = 4
    plan_rounds: int = 6  # of branch and cut over both the decision and the switches
    react_rounds: int = 20  # of new corners, for one step
    react_nodes: int = 8
    affine_rounds: int = 30
    affine_work: int = 8000  # for one step's branching. A box with n moves takes about n² of it

    def tree_nodes(self, rows: int, effort: int = 1) -> int:
        return effort * self.tree_work // max(rows, 350) ** 2


WORK = WorkLimits()
