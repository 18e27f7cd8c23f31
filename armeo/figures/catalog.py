"""The figures' file names, titles and captions. They are the same for every plant."""

from typing import NamedTuple


class Description(NamedTuple):
    title: str
    caption: str


class PaperFigure(NamedTuple):
    """A figure of the run, or its part on one layout, counted from 1, and one input carrier."""

    figure: str
    layout: int | None = None
    carrier: str | None = None


FORMATS = ("pdf", "png")

RUN_FIGURES = {
    "plant": Description(
        "The plant",
        "Energy flows from left to right through each layout: from its input ports, through its converters "
        "and storages, to its output ports. Lines take their carrier's colour. A converter's limits are on "
        "its input, and η lists the efficiencies of its outputs from top to bottom.",
    ),
    "commitment": Description(
        "Commitment",
        "When each unit with an on/off decision and each batch runs, and any purchase that is nominated. "
        "This is fixed before the day begins, whatever the loads and prices turn out to be.",
    ),
    "loads": Description(
        "Loads and sources",
        "Each load and each source, as forecast and on the worst day found. The band is the range of a "
        "single value. The budget Ψ limits how many values can be at its edge together. Any unit that "
        "may fail has a bar, which shows when it is out on that day.",
    ),
    "purchases": Description(
        "Purchases and sales against prices",
        "Each price, above the power that is bought or sold at that price, on the forecast day and on the "
        "worst day found.",
    ),
    "dispatch": Description(
        "Inputs and their dispatch",
        "The line is what enters each input port, and the stack is where it goes. A converter's share of "
        "the converters' stack is its dispatch factor.",
    ),
    "storage": Description(
        "Storages",
        "Each storage's charge and discharge, above its level. The forecast day and the worst day are "
        "dispatched with foresight. The plan needs none: it keeps the level in a range, and may hold a "
        "reserve for errors in the loads. The paper's method gives no such plan.",
    ),
    "balance": Description(
        "Energy balances",
        "What supplies each output port is stacked above zero. What leaves it, other than to its own load, "
        "is stacked below zero. The difference is the load.",
    ),
    "convergence": Description(
        "Convergence",
        "The bounds after each iteration, and the cost of the worst day found for the commitment "
        "last examined. The paper's method proves no upper bound, so it has no gap.",
    ),
}

STUDY_FIGURES = {
    "payoff": Description(
        "Where a robust commitment pays",
        "The saving is the cost of the worst day found for the deterministic commitment, less the robust "
        "commitment's upper bound, so the true saving is at least this. The premium is what the robust "
        "commitment costs more on the forecast day. Both are shares of the deterministic commitment's cost.",
    ),
    "cost_against_budget": Description(
        "Cost against the budget",
        "The cost of the worst day found, for each method, budget and deviation. Each certified run has a "
        "bracket that is proven to hold the optimum. Most brackets are narrower than their marker, so their "
        "widths are drawn again below.",
    ),
    "out_of_sample_cost": Description(
        "Out-of-sample cost",
        "Each day's cost less the deterministic commitment's on the same day, both with foresight: the mean "
        "over the random days, with its 95 % confidence interval. Below zero, the highlighted method is "
        "cheaper. One day with no dispatch makes the mean infinite.",
    ),
    "out_of_sample_infeasibility": Description(
        "Out-of-sample infeasibility",
        "The share of the random days that shed load, leave surplus unvented or have no dispatch, with its "
        "95 % confidence interval, for the deterministic commitment and for the highlighted method.",
    ),
    "cost_distribution": Description(
        "Distribution of out-of-sample cost",
        "The share of the random days that cost no more than a given amount, for the highlighted run and "
        "for the deterministic commitment. The bound holds only for days inside the set. A line that ends "
        "below 100 % falls short by the share of days that had no dispatch.",
    ),
    "audit": Description(
        "Audit of the paper's method",
        "What the paper's method claims that its commitment costs at worst, beside the most expensive day "
        "in the set that a stronger search finds for the same commitment, and the certified bracket on the "
        "optimum. The true worst case can cost more still.",
    ),
    "methods": Description(
        "The methods compared",
        "Each method's commitment at the highlighted point. The upper bound is proven for every day of the "
        "set. The paired difference in mean cost, with its 95 % confidence interval, and the days that shed "
        "are estimates from the same random days. A missing mark was not proven, or is infinite.",
    ),
    "cost_against_varied": Description(
        "Cost against each varied key",
        "The worst-case cost at the highlighted budget and deviation, with the proven bounds as a bracket.",
    ),
}

BACKTEST_FIGURES = {
    "promise": Description(
        "The promise, asked and kept",
        "The share of days that cost no more than was promised the day before, beside the reliability asked.",
    ),
    "cost_against_shed": Description(
        "Cost against shed",
        "Each setting's mean cost, penalties included, against the load that it shed. Lower left is better.",
    ),
    "saving": Description(
        "Saving over the deterministic commitment",
        "An interval that crosses zero does not show a saving. The intervals allow for runs of similar days.",
    ),
    "cost_by_day": Description(
        "Each day's cost and promise", "A break in a line is a day that was not scored."
    ),
}

FIGURES = RUN_FIGURES | STUDY_FIGURES | BACKTEST_FIGURES

# Figs 6 to 15 of Aghamohamadi et al. (2022), as PDFs.
PAPER_FIGURES = {
    "fig06_plant": PaperFigure("plant"),
    "fig07_loads": PaperFigure("loads"),
    "fig08_purchases": PaperFigure("purchases"),
    "fig09_layout1_gas": PaperFigure("dispatch", 1, "gas"),
    "fig10_layout1_storages": PaperFigure("storage", 1),
    "fig11_layout2_inputs": PaperFigure("dispatch", 2),
    "fig12_layout2_storages": PaperFigure("storage", 2),
    "fig13_layout3_inputs": PaperFigure("dispatch", 3),
    "fig14_layout3_storages": PaperFigure("storage", 3),
    "fig15_balances": PaperFigure("balance"),
}


def _files(figures: dict[str, Description]) -> tuple[str, ...]:
    return tuple(f"{name}.{suffix}" for name in figures for suffix in FORMATS)


RUN_FILES = (*_files(RUN_FIGURES), *(f"{name}.pdf" for name in PAPER_FIGURES))
STUDY_FILES, BACKTEST_FILES = _files(STUDY_FIGURES), _files(BACKTEST_FIGURES)
