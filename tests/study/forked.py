"""Run `armeo` in a fork of a process that has Snakemake, whose import takes longer than a small sweep."""

import atexit
import gc
import multiprocessing
import os
import subprocess
import sys
import tempfile

_LIBRARIES = ["pytest", "pandas", "snakemake.cli", "snakemake.report", "smart_open"]


def run_forked(arguments, folder, environment):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_LIBRARIES)
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as output:
        process = context.Process(
            target=_be_armeo, args=(arguments, folder, os.environ | environment, output.name)
        )
        process.start()
        process.join()
        return subprocess.CompletedProcess(arguments, process.exitcode, output.read())


def _be_armeo(arguments, folder, environment, output):
    gc.disable()  # the process is short, and a collection would copy every page of the fork
    from armeo.cli import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), stream)
    sys.argv = ["armeo", *arguments]
    try:
        sys.exit(main())
    finally:
        atexit._run_exitfuncs()  # multiprocessing would leave them out
