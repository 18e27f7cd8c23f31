"""`python -m armeo.study STUDY RULE [--run=NAME]`: the private entry for the rules in workflow/rules/."""

import argparse
import gc
import os
import tempfile
from pathlib import Path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("study", type=Path, help="the file that the sweep saved as it started")
    parser.add_argument("rule")
    parser.add_argument("--run", help="the name of the rule's point")
    parser.add_argument("--minutes", type=float)
    given = vars(parser.parse_args())
    gc.set_threshold(200_000)  # collecting garbage as the libraries load is a third of a short job

    from armeo.study.runner import run_job
    from armeo.study.study import POINTS, ResolvedStudy

    if "run" in given:
        given["point"] = POINTS[given["rule"]].named(given.pop("run"))
    study = ResolvedStudy.load(given.pop("study"))
    tempfile.tempdir = str(study.scratch.absolute())  # os._exit skips clean-up, so the sweep clears this
    return run_job(study, **given)


if __name__ == "__main__":
    try:
        os._exit(main())
    except KeyboardInterrupt:  # during the imports
        os._exit(130)
