"""Write the report. It holds no date and no timing, so equal studies give equal bytes."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from armeo.core.files import write_atomic
from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.study import Study, read_study
from armeo.model.uncertainty import Days
from armeo.report import answer, grid, plan, sampled
from armeo.report.pictures import read_pictures
from armeo.result.data import load_result


def write_report(results_dir: Path | str, highlight_run_dir: Path | str, out_file: Path | str) -> None:
    study = read_study(Path(results_dir), load_result(highlight_run_dir))
    pictures = read_pictures(Path(results_dir) / "figures")
    templates = Environment(
        loader=PackageLoader("armeo.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    write_atomic(
        Path(out_file), templates.get_template("report.html").render(_facts(study), pictures=pictures)
    )


def _facts(study: Study) -> dict[str, Any]:
    run = study.highlight
    money = Money(study.costs["cost"])
    days = Days(run.plant, run.deviation)
    deterministic = answer.deterministic_cost(study)
    return {
        "wording": wording,
        "money": money,
        "share": grid.share,
        "premium": answer.premium,
        "run": run,
        "plant": run.plant,
        "runs": len(study.costs),
        "failures": grid.failures(study),
        "missed_gaps": grid.missed_gaps(study),
        "values": int(days.uncertain.sum()),
        "scaled": any(series.uncertainty != 1 for series in days.series),
        "days": answer.days_table(run, money),
        "commitment": plan.commitment_table(run),
        "storage_plan": plan.storage_table(run),
        "deterministic": deterministic,
        "robustness": None if deterministic is None else grid.robustness_table(study, money, deterministic),
        "costs": grid.cost_tables(study, money),
        "realistic": sampled.headline(study),
        "sampled": sampled.highlight_tables(study, money),
        "audit": grid.audit_table(study, money),
        "audited": study.audit.dropna(subset="understated")
        .sort_values("understated", kind="stable")
        .to_dict("records"),
    }
