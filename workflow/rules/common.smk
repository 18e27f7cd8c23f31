import math
import re
from pathlib import Path

from armeo.core.options import METHODS
from armeo.study import hooks, lifecycle
from armeo.study.cluster import wall_minutes
from armeo.study.grid import NUMBER
from armeo.study.study import POINTS, RUN_RULES, ResolvedStudy

# A cluster's node reads this file again, when the config or the plant may have been edited. So the sweep adds
# the path of its snapshot to the node's --config, under a key that differs between modules.
SNAPSHOT_KEY = "armeo_snapshot" + "_".join(module.namespace or "" for module in workflow.modifier_stack)
if workflow.is_main_process:
    TYPED = workflow.config_settings.config_args or []
    # A module may be given a part of another workflow's config, whose files are not ours to check.
    IS_WHOLE = config is workflow.modifier_stack[0].globals["config"] or not workflow.modifier.skip_configfile
    STUDY = lifecycle.open_study(
        lifecycle.with_paths_as_typed(config, TYPED),
        workflow.configfiles if IS_WHOLE else [],
        workflow.modifier.path_modifier.replace_prefix,
    )
    workflow.config_settings.config_args = [*TYPED, f"{SNAPSHOT_KEY}={STUDY.snapshot}"]
else:
    STUDY = ResolvedStudy.load(Path(workflow.config_settings.config[SNAPSHOT_KEY]))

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


# The study's paths already hold a module's prefix. local() keeps Snakemake from adding it again.


def log_of(rule):
    return local(STUDY.log(rule))


def outputs(rule, reported=(), category=None):
    """The rule's results, which update() keeps if it fails, and its done-mark."""
    files = [
        update(report(local(path), category=category) if path.suffix in reported else local(path))
        for path in STUDY.outputs(rule)
    ]
    return [*files, local(STUDY.mark(rule))]


def files_of(rule, point=None):
    return local([*STUDY.outputs(rule, point), STUDY.mark(rule, point)])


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
    return local(STUDY.resolved_plant(point_of("solve", wildcards)))


def with_hooks(wildcards):
    """No input. Snakemake calls it as it plans a job, which is when the study's hooks can be attached."""
    if workflow.is_main_process:
        hooks.attach(workflow, STUDY)
    return []


def unless_done(rule):
    """An input that is new only to a job that is not done.

    Snakemake's own records miss two cases. It takes the files that it restores after a failure for new ones,
    and where .snakemake/ is lost it takes any file for up to date.
    """

    def now(wildcards):
        with_hooks(wildcards)
        path = local(lifecycle.NOW)
        return ancient(path) if STUDY.is_done(rule, point_of(rule, wildcards)) else path

    return now


def growing(first):
    """A resource that doubles on each retry."""
    return lambda wildcards, attempt: first * 2 ** (attempt - 1)


def block_minutes(wildcards, attempt):
    months = math.ceil(point_of("backtest_block", wildcards).days / 31)
    return growing(120 * months)(wildcards, attempt)


def highlight_first(priority):
    """The highlighted run goes ahead, so that its figures are drawn while the others are solved."""
    return lambda wildcards: 100 if dict(wildcards) == STUDY.highlight.wildcards else priority
