"""Have Snakemake run a study's steps before and after its jobs, in a module too."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from armeo.core.errors import InputError, Problem
from armeo.study import lifecycle
from armeo.study.study import ResolvedStudy

_LOCKS = ExitStack()  # never closed: the locks end with the process


@lifecycle.plain_errors()
def attach(workflow: Any, study: ResolvedStudy) -> None:
    """Add the study's steps to the hooks of the main Snakefile, once.

    Snakemake ignores the hooks that a module declares. So this is called as the jobs are planned, when the
    main Snakefile has declared its own. A study that has no job in the plan is not locked.
    """
    attached = vars(workflow).setdefault("_armeo_studies", {})
    if study.snapshot in attached:
        return
    if study.results.resolve() in attached.values():
        message = "Two modules would write to this folder. Give each its own prefix, or its own results."
        raise InputError(study.results, [Problem("results", message)])
    attached[study.snapshot] = study.results.resolve()
    _add_to_hook(workflow, "onstart", lambda: _start(workflow, study))
    _add_to_hook(workflow, "onsuccess", lambda: lifecycle.end(study))
    _add_to_hook(workflow, "onerror", lambda: lifecycle.end_after_errors(study))


def _add_to_hook(workflow: Any, name: str, step: Callable[[], None]) -> None:
    earlier = workflow.globals.get(name, lambda log: None)

    def hook(log: str) -> None:
        try:
            step()
        except SystemExit:
            if name == "onerror":  # A failed study sets the exit status, and the other hooks still run.
                earlier(log=log)
            raise
        earlier(log=log)

    getattr(workflow, name)(hook)


def _start(workflow: Any, study: ResolvedStudy) -> None:
    lifecycle.begin(study, [] if workflow.local_exec else _submitted_texts(workflow, study), _LOCKS)
    if workflow.touch:
        lifecycle.touch(study, {str(path) for job in workflow.dag.needrun_jobs() for path in job.output})
    else:
        lifecycle.set_aside_earlier_runs(study)


def _submitted_texts(workflow: Any, study: ResolvedStudy) -> list[str]:
    """The user's texts that go to a cluster on a command line."""
    files = map(str, workflow.overwrite_configfiles or [])
    return [str(Path.cwd()), study.config.results, *files, *(workflow.config_settings.config_args or [])]
