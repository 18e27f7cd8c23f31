"""Write a study's report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from armeo.core.files import write_atomic
from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.catalog import RUN_FIGURES, STUDY_FIGURES
from armeo.figures.study import read_study, where
from armeo.report import grid, promise, run_tables, sampled, tables
from armeo.report.control_room import control_plan
from armeo.report.html import read_pictures, render
from armeo.result.data import load_result


def write_report(
    results_dir: Path | str,
    highlight_run_dir: Path | str,
    out_file: Path | str,
    variant: Mapping[str, Any] | None = None,
) -> None:
    study = read_study(Path(results_dir), load_result(highlight_run_dir), variant)
    pictures = read_pictures(Path(results_dir) / "figures", RUN_FIGURES | STUDY_FIGURES)
    run = study.highlight
    money, about = Money(study.costs["cost"]), tables.Subject(run.plant.name, run.plant.units.currency)
    payoff = study.payoff.sort_values(["deviation", "budget"])
    here = where(payoff, {"budget": run.budget, "deviation": run.deviation}).dropna(subset="premium")
    audited = study.audit.dropna(subset="understated").sort_values("understated", kind="stable")
    values = {
        "money": money,
        "point": (wording.number(run.budget, 12), tables.percent_label(run.deviation)),
        "run": run,
        "plant": run.plant,
        "variant": study.variant,
        "runs": len(study.costs),
        "failures": grid.failures(study),
        "loose": grid.loose_runs(study),
        "uncertain": promise.uncertain_values(run),
        "is_uncertain": promise.is_uncertain(run),
        "conditions": promise.conditions(run),
        "own_ranges": promise.has_own_ranges(run),
        "proven": promise.proven(run, money),
        "statistical": promise.statistical(run),
        "days": run_tables.days_table(run, money),
        "commitment": run_tables.commitment_table(run),
        "plan": control_plan(run),
        "payoff": tables.payoff_tables(payoff, about)[0],
        "paying": int((payoff["saving"] > 0).sum()),
        "largest_saving": grid.largest_saving(payoff),
        "payoff_here": next(iter(here.to_dict("records")), None),
        "costs": tables.cost_tables(study.costs, about),
        "methods": tables.methods_tables(study.methods, about)[0] if len(study.methods) > 1 else None,
        "realistic": sampled.headline(study),
        "sampled": sampled.highlight_tables(study, money),
        "audit": tables.audit_tables(study.audit, about)[0] if len(study.audit) else None,
        "audited": audited.to_dict("records"),
    }
    write_atomic(out_file, render("report.html", **values, pictures=pictures))
