"""`python -m armeo.study JOB ...`: the private entry for the rules in workflow/rules/."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from armeo.core.errors import ArmeoError
from armeo.study import run_jobs
from armeo.study.folder import ResultsFolder
from armeo.study.grid import Run
from armeo.study.receipts import Receipt
from armeo.study.runner import run_job


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m armeo.study", description=__doc__)
    parser.add_argument("job")
    for kind, options in [
        (Path, ["receipt", "log", "after", "plant", "out"]),
        (float, ["gap", "time-limit", "minutes"]),
        (int, ["samples", "seed"]),
        (str, ["fingerprint"]),
    ]:
        for option in options:
            parser.add_argument(f"--{option}", type=kind)
    parser.add_argument("--run", type=Run.named)
    return parser


def _work(given: argparse.Namespace) -> Receipt:
    folder = ResultsFolder.holding(given.receipt)
    match given.job:
        case "solve":
            return run_jobs.solve(folder, given.run, given.plant, given.gap, given.time_limit, given.minutes)
        case "evaluate":
            return run_jobs.evaluate(folder, given.run, given.samples, given.seed)
        case "audit":
            return run_jobs.audit(folder, given.run)

    from armeo.study import study_jobs
    from armeo.study.study import Study

    study = Study.model_validate_json(folder.study.read_bytes()) if folder.study.exists() else None
    if study is None or study.receipt(given.job) != given.receipt:
        raise ArmeoError("This job's sweep has ended, or ran with --no-hooks. Run the sweep again.")
    return getattr(study_jobs, given.job)(study)


def main() -> int:
    given = _parser().parse_args()
    if given.job != "resolve_plant":
        return run_job(lambda: _work(given), given.receipt, given.log, given.after)
    try:
        run_jobs.resolve_plant(given.plant, given.fingerprint, given.out)
    except ArmeoError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    return 0


if __name__ == "__main__":
    sys.exit(main())
