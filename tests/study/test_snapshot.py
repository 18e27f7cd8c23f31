"""How a job gets its study."""

import os

from armeo.study.lifecycle import job_command, open_study
from armeo.study.study import ResolvedStudy
from tests.study.harness import CONFIG, PRICE


def test_two_studies_in_one_process_each_keep_the_config_that_they_began_with(new_study, monkeypatch):
    monkeypatch.chdir(new_study.path)
    environment = dict(os.environ)

    first = open_study(CONFIG | {"deviations": [0, "100%"], "vary": {PRICE: [8, 0.5]}}, [])
    second = open_study(CONFIG | {"seed": 1, "results": "other"}, [])

    for study in (first, second):
        assert str(study.snapshot) in job_command(study)
        assert ResolvedStudy.load(study.snapshot) == study
    assert dict(os.environ) == environment
