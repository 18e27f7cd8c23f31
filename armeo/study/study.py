"""A config with the digests of its plant and code: what each job depends on, and which files it writes."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from armeo import figures, report
from armeo import study as sweeps
from armeo.core.digests import file_digest, fingerprint, package_digest
from armeo.core.files import write_atomic
from armeo.core.options import DEFAULT_RECOURSES
from armeo.study import tables
from armeo.study.config import StudyConfig, parse_config
from armeo.study.grid import BacktestBlock, PlantCopy, Point, SweepRun

RUN_RULES = ("solve", "evaluate")
SUMMARY_RULES = ("tables", "run_figures", "study_figures", "report", "manifest")
DRAWING_RULES = ("run_figures", "study_figures", "backtest")
# The rules with a job for each point of some kind. Every other has one job.
POINTS: dict[str, type[Point]] = {
    "resolve_plant": PlantCopy,
    **dict.fromkeys(RUN_RULES, SweepRun),
    "backtest_block": BacktestBlock,
}
RUN_FOLDER = "{method}/deviation_{deviation}/budget_{budget}"
SNAPSHOTS = Path(".snakemake/armeo/studies")


def code_digests(of_file: Callable[[Path], str] = file_digest) -> dict[str, str]:
    """The digest of each part of ARMEO, as it is on the disk now."""
    return {
        "solver": package_digest(without=(sweeps, figures, report), of_file=of_file),
        "tables": package_digest(tables, of_file=of_file),
        "figures": package_digest(figures, of_file=of_file),
        "report": package_digest(report, of_file=of_file),
    }


@dataclass(frozen=True)
class ResolvedStudy:
    """Where a rule's point is left out, its paths are patterns with Snakemake's wildcards."""

    config: StudyConfig
    plants: dict[str, str]  # the digest of each variant's resolved plant. "" is the plant as written
    inputs: dict[str, str]  # the digest of each file that they were read from
    code: dict[str, str]  # the digest of each part of ARMEO
    billing_period: str = "month"  # the longest of the backtest's plants, at whose ends it is split

    def to_json(self) -> str:
        others = {field.name: getattr(self, field.name) for field in fields(self)}
        return json.dumps(others | {"config": self.config.model_dump(by_alias=True)})

    @classmethod
    def load(cls, snapshot: Path) -> ResolvedStudy:
        saved = json.loads(snapshot.read_bytes())
        return cls(**saved | {"config": parse_config(saved["config"])})

    @cached_property
    def snapshot(self) -> Path:
        """The file that jobs load. It is named by its content, so no other study replaces it."""
        return SNAPSHOTS / f"{fingerprint(self.to_json())}.json"

    def settings(self, rule: str, point: Point | None = None) -> dict[str, Any]:
        """A job's `params`. They leave out what it does not use, so a new grid point reruns no other."""
        config, code = self.config, self.code
        solver: dict[str, Any] = {"solver": code["solver"], "gap": config.gap, "milp_solver": config.solver}
        if isinstance(point, SweepRun):
            solver |= {"plant": self.plants[point.variant], "time_limit": config.time_limit}
            sampling = {"samples": config.samples, "seed": config.seed, "recourses": self.recourses(point)}
            return solver | sampling if rule == "evaluate" else solver
        if isinstance(point, BacktestBlock) and config.backtest:
            changes = config.backtest.overrides(point.variant)
            return solver | {"inputs": fingerprint(list(self.inputs.values()), list(changes.items()))}
        if rule in ("resolve_plant", "manifest"):
            return {} if point else {"study": fingerprint(self.to_json())}
        read: Sequence[Point] = self.blocks if rule == "backtest" else config.runs
        read = [self.highlight] if rule == "run_figures" else read
        return {
            "points": fingerprint([(point, self.settings("evaluate", point)) for point in read]),
            "shown": (self.highlight.name, config.methods) if rule in SUMMARY_RULES else None,
            "code": code["figures"] if rule == "run_figures" else fingerprint(code),
            "figures": config.figures.model_dump() if rule in DRAWING_RULES else None,
        }

    @cached_property
    def blocks(self) -> list[BacktestBlock]:
        return self.config.backtest.blocks(self.billing_period) if self.config.backtest else []

    @cached_property
    def highlight(self) -> SweepRun:
        return self.config.runs_nearest_highlight[0]

    def recourses(self, run: SweepRun) -> tuple[str, ...]:
        """`react` is slow, so only the highlighted run has it. It needs a plan, which `paper` lacks."""
        reacts = run == self.highlight and run.method != "paper"
        return (*DEFAULT_RECOURSES, "react") if reacts else DEFAULT_RECOURSES

    def points(self, rule: str) -> Sequence[Point | None]:
        if rule in RUN_RULES:
            return self.config.runs
        return self.blocks if rule == "backtest_block" else [None]

    def jobs(self, *rules: str) -> list[tuple[str, Point | None]]:
        return [(rule, point) for rule in rules for point in self.points(rule)]

    @property
    def rules(self) -> tuple[str, ...]:
        return (*RUN_RULES, *SUMMARY_RULES, *(("backtest_block", "backtest") if self.config.backtest else ()))

    def pattern(self, rule: str) -> str:
        """The name of the rule's point, with Snakemake's wildcards."""
        if rule not in RUN_RULES:
            return "{name}"
        return "{method}_{deviation}_{budget}" + ("@{variant}" if self.config.axes else "")

    @property
    def results(self) -> Path:
        return Path(self.config.results)

    @property
    def work(self) -> Path:
        """The sweep's own records. Nothing in here is a result."""
        return self.results / ".work"

    @property
    def scratch(self) -> Path:
        """Emptied whenever a sweep starts or ends."""
        return self.work / "scratch"

    def resolved_plant(self, run: SweepRun) -> Path:
        """The one copy of the plant that the run reads, whatever is edited while the sweep goes on."""
        return self.outputs("resolve_plant", PlantCopy(self.plants[run.variant]))[0]

    def folder(self, run: SweepRun | None = None) -> Path:
        pattern = f"{{variant}}/{RUN_FOLDER}" if self.config.axes else RUN_FOLDER
        return self.results / "runs" / (pattern.format(**run.wildcards) if run else pattern)

    def job_name(self, rule: str, point: Point | None = None) -> str:
        return f"{rule}/{point.name if point else self.pattern(rule)}" if rule in POINTS else rule

    def log(self, rule: str, point: Point | None = None) -> Path:
        return self.results / "logs" / f"{self.job_name(rule, point)}.log"

    def mark(self, rule: str, point: Point | None = None) -> Path:
        """The output that a job writes last. It holds the digest of the job's settings."""
        return self.work / "done" / self.job_name(rule, point)

    def outputs(self, rule: str, point: Point | None = None) -> list[Path]:
        from armeo.figures.catalog import BACKTEST_FILES, RUN_FILES, STUDY_FILES
        from armeo.study.tables import BACKTEST_TABLE_FILES, TABLE_FILES

        if rule in RUN_RULES:
            from armeo.result.tables import COLUMNS, OPTIONAL

            solved = [f"{name}.parquet" for name in COLUMNS if name not in OPTIONAL]
            sampled = [f"{name}.parquet" for name in COLUMNS if "samples" in name]
            names = ["summary.json", "plant.yaml", *solved] if rule == "solve" else sampled
            return [self.folder(point if isinstance(point, SweepRun) else None) / name for name in names]
        if rule == "backtest_block":
            return [self.work / self.job_name(rule, point) / f"{name}.parquet" for name in ("days", "bill")]
        if rule == "resolve_plant":
            return [self.work / f"{self.job_name(rule, point)}.yaml"]
        folder, files = {
            "tables": ("", TABLE_FILES),
            "run_figures": ("figures", RUN_FILES),
            "study_figures": ("figures", STUDY_FILES),
            "report": ("", ("report.html",)),
            "manifest": ("", ("manifest.json",)),
            "backtest": (
                "backtest",
                ("report.html", *BACKTEST_TABLE_FILES, *(f"figures/{name}" for name in BACKTEST_FILES)),
            ),
        }[rule]
        return [self.results / folder / name for name in files]

    def mark_as_done(self, rule: str, point: Point | None = None) -> None:
        write_atomic(self.mark(rule, point), fingerprint(self.settings(rule, point)))

    def is_done(self, rule: str, point: Point | None = None) -> bool:
        """Whether the job's results all exist, have the present settings, and are unmodified."""
        mark = self.mark(rule, point)
        try:
            written = max(path.stat().st_mtime_ns for path in self.outputs(rule, point))
            is_current = mark.read_text() == fingerprint(self.settings(rule, point))
            return is_current and written <= mark.stat().st_mtime_ns
        except (OSError, ValueError):
            return False

    def succeeded(self, run: SweepRun) -> bool:
        """A run whose evaluation fails has failed: a sample may have disproved its bound."""
        return self.is_done("solve", run) and self.is_done("evaluate", run)

    def failure(self, rule: str, point: Point | None = None) -> Path:
        return self.scratch / "failures" / self.job_name(rule, point)

    def failures(self) -> list[tuple[str, Point | None, dict[str, Any]]]:
        """The jobs of this sweep that started and failed, each with its `error` and `exit_status`."""
        copies = [("resolve_plant", PlantCopy(digest)) for digest in dict.fromkeys(self.plants.values())]
        paths = {job: self.failure(*job) for job in [*copies, *self.jobs(*self.rules)]}
        return [(*job, json.loads(path.read_bytes())) for job, path in paths.items() if path.exists()]
