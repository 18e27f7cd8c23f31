"""A config, bound to the plant and the code as they are now: it names every job's receipt."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

from armeo.core.digests import code_digest
from armeo.study.config import StudyConfig
from armeo.study.digests import code_fingerprint, file_digest, fingerprint
from armeo.study.folder import ResultsFolder
from armeo.study.grid import Run
from armeo.study.receipts import Receipt, read_receipt

RUN_JOBS = ("solve", "evaluate", "audit")
STUDY_JOBS = ("tables", "run_figures", "study_figures", "report", "manifest")


def input_digests(plant: Path) -> dict[str, str]:
    """Of the plant file and the data files that it names."""
    from armeo.plant.load import data_files

    return {str(path): file_digest(path) for path in [plant, *data_files(plant)]}


class Study(BaseModel, frozen=True):
    config: StudyConfig
    inputs: dict[str, str]
    code: dict[str, str]
    fingerprints: dict[str, str]

    @classmethod
    def of(cls, config: StudyConfig) -> Study:
        inputs = input_digests(Path(config.plant))
        code = {
            "solver": code_digest(),
            "tables": code_fingerprint("study/tables", "core"),
            "figures": code_fingerprint("figures", "core"),
            "report": code_fingerprint("report"),
        }
        # This is all that decides what is rerun. A job's fingerprint leaves out what it does not use.
        contents = fingerprint(list(inputs.values()))
        plant = fingerprint(contents, code["solver"])
        solve = fingerprint(plant, config.gap, config.time_limit)
        evaluate = fingerprint(solve, config.samples, config.seed)
        tables = fingerprint(evaluate, config.runs, code["tables"])
        run_figures = fingerprint(evaluate, config.runs_nearest_highlight[0], code["figures"])
        study_figures = fingerprint(tables, run_figures)
        report = fingerprint(study_figures, code["report"])
        fingerprints = {
            "inputs": contents,
            "plant": plant,
            "solve": solve,
            "evaluate": evaluate,
            "audit": solve,
            "tables": tables,
            "run_figures": run_figures,
            "study_figures": study_figures,
            "report": report,
            "manifest": fingerprint(report, config.model_dump(), inputs),
        }
        return cls(config=config, inputs=inputs, code=code, fingerprints=fingerprints)

    @property
    def folder(self) -> ResultsFolder:
        return ResultsFolder(Path(self.config.results))

    @property
    def highlight(self) -> Run:
        return self.config.runs_nearest_highlight[0]

    @property
    def resolved_plant(self) -> Path:
        """The one copy of the plant that every run reads, whatever is edited while the sweep goes on."""
        return self.folder.work / "plants" / f"{self.fingerprints['plant']}.yaml"

    def receipt(self, job: str, run_name: str | None = None) -> Path:
        return self.folder.receipts / ".".join(filter(None, [job, self.fingerprints[job], run_name, "json"]))

    def runs_of(self, job: str) -> list[Run]:
        return [run for run in self.config.runs if job != "audit" or run.method == "paper"]

    def receipts(self, *jobs: str) -> list[Path]:
        return [self.receipt(*job) for job in self.jobs(*jobs)]

    def needs(self, job: str, run_name: str | None = None) -> list[Path]:
        """The receipts that a job starts from."""
        match job:
            case "evaluate" | "audit":
                return [self.receipt("solve", run_name)]
            case "tables":
                return self.receipts(*RUN_JOBS)
            case "run_figures":
                return [self.receipt("evaluate", self.highlight.name)]
            case "study_figures":
                return self.receipts("tables")
            case "report":
                return self.receipts("tables", "run_figures", "study_figures")
            case "manifest":
                return self.receipts("report")
        return []

    def jobs(self, *kinds: str) -> Iterator[tuple[str, str | None]]:
        """Each job of these kinds, with the name of its run if it has one."""
        for job in kinds:
            for run in self.runs_of(job) if job in RUN_JOBS else [None]:
                yield job, run.name if run else None

    def read(self, job: str, run: Run | None = None) -> Receipt:
        return read_receipt(self.receipt(job, run.name if run else None))

    def succeeded(self, run: Run) -> bool:
        """A run whose evaluation fails has failed: a sample may have disproved its bound."""
        return not (self.read("solve", run).error or self.read("evaluate", run).error)

    def failures(self, jobs: Iterable[str]) -> Iterator[tuple[str, Run | None, Receipt]]:
        """Leaves out the jobs that had nothing to do because their run had failed already."""
        for job in jobs:
            for run in self.runs_of(job) if job in RUN_JOBS else [None]:
                receipt = self.read(job, run)
                if receipt.error and not receipt.skipped and (job == "solve" or not self._unsolved(run)):
                    yield job, run, receipt

    def _unsolved(self, run: Run | None) -> bool:
        return run is not None and self.read("solve", run).error is not None
