"""Draw every figure of a run, a study or a backtest into a directory."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from armeo.core.files import write_atomic
from armeo.figures import (
    backtest,
    commitment,
    comparison,
    convergence,
    costs,
    diagram,
    payoff,
    ports,
    samples,
    storage,
    uncertain,
    wording,
)
from armeo.figures.catalog import FIGURES, PAPER_FIGURES
from armeo.figures.encode import encode
from armeo.figures.run import PlottedRun
from armeo.figures.study import read_study
from armeo.figures.style import FigureStyle, theme
from armeo.plant.data import Plant
from armeo.result.data import load_result

FigureFunctions = Mapping[str, Callable[[Any], Iterable[Figure]]]

RUN_FUNCTIONS: FigureFunctions = {
    "plant": diagram.diagram,
    "commitment": commitment.commitment,
    "loads": uncertain.loads,
    "purchases": uncertain.purchases,
    "dispatch": ports.dispatch,
    "storage": storage.storage,
    "balance": ports.balance,
    "convergence": convergence.convergence,
}
STUDY_FUNCTIONS: FigureFunctions = {
    "payoff": payoff.payoff,
    "cost_against_budget": costs.cost_against_budget,
    "out_of_sample_cost": samples.out_of_sample_cost,
    "out_of_sample_infeasibility": samples.out_of_sample_infeasibility,
    "cost_distribution": samples.cost_distribution,
    "audit": costs.audit,
    "methods": comparison.methods,
    "cost_against_varied": comparison.cost_against_varied,
}
BACKTEST_FUNCTIONS: FigureFunctions = {
    "promise": backtest.promise,
    "cost_against_shed": backtest.cost_against_shed,
    "saving": backtest.saving,
    "cost_by_day": backtest.cost_by_day,
}


def draw_run_figures(run_dir: Path | str, out_dir: Path | str, *, style: FigureStyle | None = None) -> None:
    run = PlottedRun(load_result(run_dir))
    subject = wording.run_name(run.result)
    with theme(repr(run.plant), style):
        whole = _draw(RUN_FUNCTIONS, run, subject, Path(out_dir))
        for name, part in PAPER_FIGURES.items():
            if part.layout is None:
                pdf = whole[part.figure]
            else:
                pages = RUN_FUNCTIONS[part.figure](run.of_layout(part.layout, part.carrier))
                pdf, _ = encode(pages, FIGURES[part.figure].title, subject, png_pages=0)
            write_atomic(Path(out_dir) / f"{name}.pdf", pdf)


def draw_study_figures(
    results_dir: Path | str,
    highlight_run_dir: Path | str,
    out_dir: Path | str,
    variant: Mapping[str, Any] | None = None,
    *,
    style: FigureStyle | None = None,
) -> None:
    study = read_study(Path(results_dir), load_result(highlight_run_dir), variant)
    plant = study.highlight.plant
    with theme(repr(plant) + study.variants.to_csv(), style):
        _draw(STUDY_FUNCTIONS, study, plant.name, Path(out_dir))


def draw_backtest_figures(
    tables: backtest.BacktestTables, plant: Plant, out_dir: Path, *, style: FigureStyle | None = None
) -> None:
    with theme(repr(plant.units) + " ".join(tables.settings["setting"]), style):
        _draw(BACKTEST_FUNCTIONS, tables, plant.name, out_dir)


def _draw(functions: FigureFunctions, data: object, subject: str, directory: Path) -> dict[str, bytes]:
    """Write each figure's files, and return the PDFs."""
    pdfs = {}
    for name, draw in functions.items():
        pdfs[name], png = encode(draw(data), FIGURES[name].title, subject)
        write_atomic(directory / f"{name}.pdf", pdfs[name])
        write_atomic(directory / f"{name}.png", png)
    return pdfs
