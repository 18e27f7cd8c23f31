"""`armeo sweep`: Snakemake with the packaged workflow, in the current folder."""

import argparse
import os
from pathlib import Path

from armeo.core.errors import InputError, Problem
from armeo.study.config_file import check_config_file
from armeo.study.disk import check_writable
from armeo.study.scaffold import bundled

_SETS_CORES = ("-c", "--cores", "-j", "--jobs", "-e", "--executor", "--profile")
_NEEDS_NO_STUDY_HERE = ("--configfile", "-d", "--directory", "-h", "--help", "-v", "--version")


def run_sweep(snakemake_args: list[str]) -> int:
    """Returns the exit status."""
    if not any(argument.startswith(_NEEDS_NO_STUDY_HERE) for argument in snakemake_args):
        if not Path("config/config.yaml").is_file():
            fix = "Change to a study's folder, or make one with `armeo init FOLDER`."
            raise InputError(Path.cwd(), [Problem("config/config.yaml", f"There is no such file. {fix}")])
        check_writable(Path(".snakemake"))
    # Snakemake reads these before the Snakefile, and gives a traceback or no line number.
    early = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    early.add_argument("--configfile", "--configfiles", nargs="*", type=Path, default=[])
    for path in early.parse_known_args(snakemake_args)[0].configfile:
        check_config_file(path)
    options = ["--snakefile", str(bundled("workflow/Snakefile"))]
    options += ["--workflow-profile", str(bundled("profiles/default"))]
    if not any(argument.startswith(_SETS_CORES) for argument in snakemake_args):
        options += [] if "SNAKEMAKE_PROFILE" in os.environ else ["--cores", "all"]

    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    # In this process, so that a signal to `armeo` is a signal to Snakemake.
    try:
        parser, given = parse_args([*options, *snakemake_args])
        if given.executor in (None, "local") and not any("--max-jobs" in word for word in snakemake_args):
            # The limit protects a cluster, and keeps a timer for each finished job: a fifth of a core in all.
            given.max_jobs_per_timespan = None
        return 0 if args_to_api(given, parser) else 1
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else int(end.code is not None)
    except Exception as error:
        print_exception(error)
        return 1
