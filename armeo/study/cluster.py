"""What a sweep needs in order to run through a cluster's scheduler."""

import re
from collections.abc import Iterable

from armeo.core.errors import InputError, Problem
from armeo.core.text import quote

# A solve leaves this much of its wall time for starting up, for its last step and for saving.
_SPARE_SHARE = 0.25
_SPARE_SECONDS = 120
_MINUTES_WITHOUT_TIME_LIMIT = 30


def wall_minutes(time_limit: float | None) -> int:
    """The run time to ask for, so that the solver has all of its limit."""
    if time_limit is None:
        return _MINUTES_WITHOUT_TIME_LIMIT
    return int((time_limit / (1 - _SPARE_SHARE) + _SPARE_SECONDS) // 60) + 1


def solver_deadline(minutes: float) -> float:
    """The seconds after which the solver must stop, to return its bounds before the cluster kills it."""
    wall = 60 * minutes
    return max((wall - _SPARE_SECONDS) * (1 - _SPARE_SHARE), wall / 4)


def refuse_shell_characters(submitted: Iterable[str]) -> None:
    """Snakemake's cluster executors put these texts in a shell command, and do not quote them fully."""
    cause = "On its way to a cluster, a shell would act on the $, `, \\ or quotes in this."
    fix = "Rename the folder or, for a plant, name it in the config file instead of after --config."
    problems = [
        Problem(quote(text), f"{cause} {fix}")
        for text in submitted
        if re.search(r"[$`\\]", text) or ("'" in text and '"' in text)
    ]
    if problems:
        raise InputError("The sweep's paths and options", problems)
