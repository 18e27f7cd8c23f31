"""The jobs that gather the runs. They use only runs whose receipts are of the present plant and code."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from armeo.core.errors import ArmeoError
from armeo.core.files import write_atomic
from armeo.study.disk import publish
from armeo.study.grid import Run
from armeo.study.receipts import Receipt
from armeo.study.study import Study


def tables(study: Study) -> Receipt:
    from armeo.plant.load import load_plant
    from armeo.study.tables.files import write_tables

    folder, plant = study.folder, load_plant(study.resolved_plant)
    directories = {run: folder.run(run) if study.succeeded(run) else None for run in study.config.runs}
    found_costs = {run: study.read("audit", run).found_cost for run in study.runs_of("audit")}
    written = publish(folder, folder.root, lambda stage: write_tables(plant, directories, found_costs, stage))
    return Receipt.listing(folder, written)


def run_figures(study: Study) -> Receipt:
    from armeo.figures.render import draw_run_figures

    folder, run = study.folder, study.highlight
    if not study.succeeded(run):
        return Receipt(error="The highlighted run failed.", skipped=True)  # study_figures draws another
    written = publish(folder, folder.figures, lambda stage: draw_run_figures(folder.run(run), stage))
    return Receipt.listing(folder, written)


def study_figures(study: Study) -> Receipt:
    from armeo.figures.render import draw_run_figures, draw_study_figures

    folder, shown = study.folder, _shown_run(study)

    def draw(stage: Path) -> None:
        if shown != study.highlight:
            draw_run_figures(folder.run(shown), stage)
        draw_study_figures(folder.root, folder.run(shown), stage)

    return Receipt.listing(folder, publish(folder, folder.figures, draw))


def report(study: Study) -> Receipt:
    from armeo.report.page import write_report

    folder, shown = study.folder, _shown_run(study)
    # Figures that could not be redrawn may be those of an earlier plant.
    _require(study, ["study_figures", "run_figures"] if shown == study.highlight else ["study_figures"])
    written = publish(
        folder,
        folder.root,
        lambda stage: write_report(folder.root, folder.run(shown), stage / folder.report.name),
    )
    return Receipt.listing(folder, written)


def manifest(study: Study) -> Receipt:
    from armeo.study.manifest import manifest_text

    write_atomic(study.folder.manifest, manifest_text(study))
    return Receipt.listing(study.folder, [study.folder.manifest])


def _require(study: Study, jobs: Iterable[str]) -> None:
    for job in jobs:
        if study.read(job).error:
            raise ArmeoError(f"It needs the job {job}, which failed. Any earlier file was left as it was.")


def _shown_run(study: Study) -> Run:
    """The highlighted run or, if that failed, the nearest that did not."""
    _require(study, ["tables"])
    for run in study.config.runs_nearest_highlight:
        if study.succeeded(run):
            return run
    raise ArmeoError("Every run failed, so there is nothing to show. Any earlier file was left as it was.")
