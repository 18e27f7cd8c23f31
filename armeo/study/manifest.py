"""What a referee needs to repeat a sweep, and to see that its files are the ones it wrote."""

from __future__ import annotations

import json
import platform
from importlib import metadata

from armeo.core.version import __version__
from armeo.study.receipts import read_receipt
from armeo.study.study import RUN_JOBS, STUDY_JOBS, Study

MANIFEST_FORMAT = 1
_LIBRARIES = ("highspy", "matplotlib", "numpy", "pandas", "pyarrow", "pyomo", "scipy", "seaborn", "snakemake")


def manifest_text(study: Study) -> str:
    jobs = [job for job in (*RUN_JOBS, *STUDY_JOBS) if job != "manifest"]
    outputs = {
        name: digest for path in study.receipts(*jobs) for name, digest in read_receipt(path).files.items()
    }
    manifest = {
        "format": MANIFEST_FORMAT,
        "config": study.config.model_dump(),
        "seed": study.config.seed,
        "versions": {"armeo": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in _LIBRARIES},
        "platform": f"{platform.system()} {platform.machine()}",
        "code": study.code,
        "inputs": study.inputs,
        "outputs": dict(sorted(outputs.items())),
        "failures": [
            {"job": job, **(run._asdict() if run else {}), "error": receipt.error}
            for job, run, receipt in study.failures(jobs)
        ],
    }
    return json.dumps(manifest, indent=2) + "\n"
