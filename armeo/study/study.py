"""A config, bound to the plant and the code as they are now: what each job depends on, and its files."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from armeo.core.digests import fingerprint
from armeo.study.config import StudyConfig, parse_config
from armeo.study.grid import Run

RUN_RULES = ("solve", "evaluate", "audit")
SUMMARY_RULES = ("tables", "run_figures", "study_figures", "report", "manifest")
RUN_FOLDER = "runs/{method}/deviation_{deviation}/budget_{budget}"
RUN_NAME = "{method}_{deviation}_{budget}"


@dataclass(frozen=True)
class Study:
    """Without a run, the paths of a run's rule are patterns with Snakemake's wildcards."""

    config: StudyConfig
    plant: str  # the digest of the resolved plant
    inputs: dict[str, str]  # of each file that it was read from
    code: dict[str, str]

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Study:
        fields = json.loads(text)
        return cls(**fields | {"config": parse_config(fields["config"])})

    @cached_property
    def settings(self) -> dict[str, dict[str, Any]]:
        """Each rule's `params`. They leave out what it does not use, so a new grid point reruns no other."""
        config, code = self.config, self.code
        solve = {"plant": self.plant, "solver": code["solver"], "gap": config.gap, "limit": config.time_limit}
        evaluate = solve | {"samples": config.samples, "seed": config.seed}
        tables = evaluate | {"grid": fingerprint(config.runs), "tables": code["tables"]}
        run_figures = evaluate | {"highlight": self.highlight.name, "figures": code["figures"]}
        report = tables | run_figures | {"report": code["report"]}
        return {
            "solve": solve,
            "evaluate": evaluate,
            "audit": solve,
            "tables": tables,
            "run_figures": run_figures,
            "study_figures": tables | run_figures,
            "report": report,
            "manifest": {"study": fingerprint(self.to_json())},
        }

    @cached_property
    def highlight(self) -> Run:
        return self.config.runs_nearest_highlight[0]

    def runs_of(self, rule: str) -> list[Run]:
        return [run for run in self.config.runs if rule != "audit" or run.method == "paper"]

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

    @property
    def resolved_plant(self) -> Path:
        """The one copy of the plant that every run reads, whatever is edited while the sweep goes on."""
        return self.work / "plants" / f"{self.plant}.yaml"

    def folder(self, run: Run | None = None) -> Path:
        return self.results / (RUN_FOLDER.format(**run.wildcards) if run else RUN_FOLDER)

    def log(self, rule: str, run: Run | None = None) -> Path:
        return self.results / "logs" / f"{_job(rule, run)}.log"

    def mark(self, rule: str, run: Run | None = None) -> Path:
        """The output that a job writes last. It holds the digest of the job's settings."""
        return self.work / "done" / _job(rule, run)

    def is_done(self, rule: str, run: Run | None = None) -> bool:
        """Whether the job's results are all there, of the present settings, and as it left them."""
        mark = self.mark(rule, run)
        try:
            written = max(path.stat().st_mtime_ns for path in self.outputs(rule, run))
            return written <= mark.stat().st_mtime_ns and mark.read_text() == fingerprint(self.settings[rule])
        except (OSError, ValueError):
            return False

    def failure(self, rule: str, run: Run | None = None) -> Path:
        return self.scratch / "failures" / _job(rule, run)

    def outputs(self, rule: str, run: Run | None = None) -> list[Path]:
        from armeo.figures.catalog import RUN_FILES, STUDY_FILES
        from armeo.result.tables import COLUMNS
        from armeo.study.tables import TABLE_FILES

        samples = ["samples.parquet", "deterministic_samples.parquet"]
        solved = [name for table in COLUMNS if (name := f"{table}.parquet") not in samples]
        folder, names = {
            "solve": (self.folder(run), ["summary.json", "plant.yaml", *solved]),
            "evaluate": (self.folder(run), samples),
            "audit": (self.work, [f"{_job(rule, run)}.json"]),
            "tables": (self.results, TABLE_FILES),
            "run_figures": (self.results / "figures", RUN_FILES),
            "study_figures": (self.results / "figures", STUDY_FILES),
            "report": (self.results, ["report.html"]),
            "manifest": (self.results, ["manifest.json"]),
        }[rule]
        return [folder / name for name in names]

    def jobs(self, *rules: str) -> list[tuple[str, Run | None]]:
        return [
            (rule, run) for rule in rules for run in (self.runs_of(rule) if rule in RUN_RULES else [None])
        ]

    def succeeded(self, run: Run) -> bool:
        """A run whose evaluation fails has failed: a sample may have disproved its bound."""
        return self.is_done("solve", run) and self.is_done("evaluate", run)

    def failures(self) -> list[tuple[str, Run | None, dict[str, Any]]]:
        """The jobs of this sweep that started and failed, each with its `error` and `exit_status`."""
        paths = {job: self.failure(*job) for job in self.jobs(*RUN_RULES, *SUMMARY_RULES)}
        return [(*job, json.loads(path.read_bytes())) for job, path in paths.items() if path.exists()]


def _job(rule: str, run: Run | None) -> str:
    return f"{rule}/{run.name if run else RUN_NAME}" if rule in RUN_RULES else rule
