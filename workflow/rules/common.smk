import os
import re
from contextlib import ExitStack
from pathlib import Path

from armeo.core.options import METHODS
from armeo.study import lifecycle
from armeo.study.cluster import wall_minutes
from armeo.study.grid import NUMBER
from armeo.study.study import POINTS, RUN_RULES, ResolvedStudy

# A cluster's node reads this file again, when the config or the plant may have been edited. So the sweep adds
# the path of its snapshot to the node's --config, under a key that differs between modules.
SNAPSHOT_KEY = f"armeo_snapshot_{workflow.modifier.namespace or ''}"
if workflow.is_main_process:
    TYPED = workflow.config_settings.config_args or []
    STUDY = lifecycle.open_study(lifecycle.with_paths_as_typed(config, TYPED), workflow.configfiles)
    workflow.config_settings.config_args = [*TYPED, f"{SNAPSHOT_KEY}={STUDY.snapshot}"]
else:
    STUDY = ResolvedStudy.load(Path(workflow.config_settings.config[SNAPSHOT_KEY]))

LOCKS = ExitStack()  # never closed: the locks end with the process
JOB = "{params.command} {params.job}"
POINT_JOB = f"{JOB} --run={{params.point}}"
# Only a cluster enforces a job's run time, and its nodes read this file for themselves.
WALL_TIME = "" if workflow.is_main_process else " --minutes={resources.runtime}"
ENVIRONMENT = "../../environment.yml"


wildcard_constraints:
    method="|".join(METHODS),
    deviation=NUMBER,
    budget=NUMBER,
    variant="|".join(map(re.escape, STUDY.config.variants)),
    name="[^/]+",


def outputs(rule, reported=(), category=None):
    """The rule's results, which update() keeps if it fails, and its done-mark."""
    files = [
        update(report(str(path), category=category) if path.suffix in reported else str(path))
        for path in STUDY.outputs(rule)
    ]
    return [*files, STUDY.mark(rule)]


def files_of(rule, point=None):
    return [*STUDY.outputs(rule, point), STUDY.mark(rule, point)]


def made_by(*rules):
    return [path for job in STUDY.jobs(*rules) for path in files_of(*job)]


def point_of(rule, wildcards):
    return POINTS[rule].named(STUDY.pattern(rule).format(**wildcards)) if rule in POINTS else None


def settings(rule):
    return lambda wildcards: STUDY.settings(rule, point_of(rule, wildcards))


def command(wildcards, input):
    """Snakemake does not rerun a job for a change in a parameter that takes `input`. `settings` decides that."""
    return lifecycle.job_command(STUDY)


def plant_of(wildcards):
    return STUDY.resolved_plant(point_of("solve", wildcards))


def unless_done(rule):
    """An input that is new only to a job that is not done.

    Snakemake's own records miss two cases. It takes the files that it restores after a failure for new ones,
    and where .snakemake/ is lost it takes any file for up to date.
    """

    def now(wildcards):
        return ancient(lifecycle.NOW) if STUDY.is_done(rule, point_of(rule, wildcards)) else lifecycle.NOW

    return now


def submitted_texts():
    """The user's texts that go to a cluster on a command line."""
    if workflow.local_exec:
        return []
    files = map(str, workflow.overwrite_configfiles or [])
    return [os.getcwd(), STUDY.config.results, *files, *(workflow.config_settings.config_args or [])]


def growing(first):
    """A resource that doubles on each retry."""
    return lambda wildcards, attempt: first * 2 ** (attempt - 1)


def highlight_first(priority):
    """The highlighted run goes ahead, so that its figures are drawn while the others are solved."""
    return lambda wildcards: 100 if dict(wildcards) == STUDY.highlight.wildcards else priority
