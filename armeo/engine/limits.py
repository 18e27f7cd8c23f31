"""Every limit on work. All are counts, so a run that the clock does not stop always gives the same answer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WorkLimits:
    # Stages of the certified method. With a time limit, each further round multiplies these by its effort.
    effort_growth: int = 4  # from one round to the next
    most_effort: int = 4**10
    tree_work: int = 500_000_000  # branch-and-bound nodes times the square of the LP's rows
    master_rounds: int = 12
    master_nodes: int = 100
    master_columns: int = 16_000  # summed over the masters that go to branch and cut
    splits: int = 60
    least_range: float = 1 / 12  # of spending, as a share of what the worst scenario's prices spend
    exact_rounds: int = 30
    exact_nodes: int = 1000
    exact_columns: int = 2000  # of a master with binary switches, over all its scenarios
    cell_work: int = 1_000_000
    rule_size: int = 15_000  # of an affine decision rule: the recourse's columns times the moves
    most_rule_effort: int = 4
    idle_masters: int = 4  # rounds in a row with little progress, after which their stage ends
    idle_splits: int = 10

    # Sizes at which a method changes its approach.
    few_columns: int = 2000  # of the recourse. With more, diving does as well as branch and bound
    few_elements: int = 50  # that are not prices. With more, the exact stages need a time limit
    few_vertices: int = 600  # of the whole set without its prices. Many prices lower this limit
    most_vertices: int = 3000  # at any effort
    few_step_vertices: int = 1000  # a step with more is bounded by affine rules, not by enumeration
    most_enumerations: int = 20  # times that many, where a budget with few vertices multiplies the others'
    few_units: int = 6  # binaries of one step, whose combinations are enumerated for its cuts
    few_outages: int = 3  # in a budget's total. With more, one scenario covers many steps
    outage_values: int = 300_000  # outages times elements, of the scenarios that a result then stores
    few_switches: int = 64  # with no more, a scenario's recourse is searched to its exact optimum
    few_rows: int = 2500  # of a program on which branch and cut is quick
    few_binaries: int = 1000  # a deterministic problem with no more is solved exactly

    # Inner searches.
    simplex_slice: int = 3000  # iterations between two checks of the clock
    relaxed_rounds: int = 3
    relaxed_starts: int = 4  # of the scenario search, drawn from the duals with x relaxed
    search_starts: int = 6  # the same with x fixed
    search_windows: int = 4  # of steps, each of which gives one more start
    deterministic_nodes: int = 300
    paper_nodes: int = 150
    draft_nodes: int = 24  # of a search for a candidate, after which a wider gap will do
    diagnosis_nodes: int = 200
    nodes_before_cuts: int = 70  # a tree that outgrows this gets cuts and RINS
    outage_cuts: int = 3  # of the master over single outages
    outage_nodes: int = 500
    cut_rounds: int = 3
    tree_probes: int = 1  # strong-branching candidates at a node
    split_probes: int = 2  # strong-branching candidates at a box
    overshooting_stocks: int = 3
    spare_patterns: int = 2  # unused ones that a cell keeps
    mode_work: int = 600_000  # LPs of one search over switches, times their rows, after which it ends
    mode_probes: int = 30  # strong-branching candidates at a node
    mode_rounding_interval: int = 4  # nodes
    mode_batches: int = 150  # of the local search. One switch at a time is too slow on a long horizon
    recourse_nodes: int = 30
    plan_mode_nodes: int = 10
    plan_milp_nodes: int = 200
    plan_proofs: int = 4
    plan_rounds: int = 6  # of branch and cut over both the decision and the switches
    kept_bases: int = 60  # for one step's enumeration
    react_rounds: int = 20  # of new vertices, for one step
    react_nodes: int = 8
    react_window: int = 2  # steps in which the lookahead's switches are binary
    recommitment_nodes: int = 10  # of one step's search for starts and stops
    affine_bases: int = 2  # vertices at which a box's affine rule is anchored
    affine_rounds: int = 30
    affine_work: int = 8000  # for one step's branching. A box with n moves takes about n² of it

    def tree_nodes(self, rows: int, effort: int = 1) -> int:
        return effort * self.tree_work // max(rows, 350) ** 2


WORK = WorkLimits()
