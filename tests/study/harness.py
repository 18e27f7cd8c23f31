"""A plant small enough to sweep in seconds, and a way to run the real workflow on it."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

from tests.study.forked import run_forked

ROOT = Path(__file__).resolve().parents[2]

# Every sweep in these tests goes through names that a shell, LaTeX or a spreadsheet would act on.
PLANT_FILE = "=my 'plant' $(touch pwned) {x} <y> 50%_工厂.yaml"
PLANT_NAME = r"=Müller & Söhne_1 100% <b>$x$</b> | \input{x}"
RESULTS = 'my "results" $HOME\'s 結果'

PLANT = {
    "format": 1,
    "name": PLANT_NAME,
    "time": {"steps": 2},
    "data": "heat load.csv",
    "layouts": {
        "site": {
            "inputs": {"gas": {"price": 8, "uncertainty": 0}},
            "converters": {
                "furnace": {"input": "gas", "outputs": {"heat": 0.8}, "max": 20, "startup_cost": 5}
            },
            "outputs": {"heat": {"load": "heat", "shed_cost": 1000}},
        }
    },
}
CONFIG = {
    "plant": PLANT_FILE,
    "budgets": [0, 1],
    "deviations": [0.25],
    "methods": ["certified", "paper"],
    "samples": 4,
    "highlight": {"budget": 1, "deviation": 0.25},
}
TABLES = ("cost_table", "feasibility", "audit")
PRICE = "layouts.site.inputs.gas.price"


def optimum(budget, load=4):
    """A start of $5, then two hours of heat at 8 / 0.8 = $10. A unit of budget adds 25 % to one hour."""
    return 5 + 10 * load * (2 + 0.25 * min(budget, 2))


@dataclass
class Folder:
    """A study's folder."""

    path: Path
    results_name: str = RESULTS

    @classmethod
    def new(cls, path):
        folder = cls(path)
        (path / "config").mkdir(parents=True)
        (path / PLANT_FILE).write_text(yaml.safe_dump(PLANT), encoding="utf-8")
        folder.set_load(4)
        folder.configure()
        return folder

    def copy(self, path):
        return Folder(shutil.copytree(self.path, path, symlinks=True))

    def set_load(self, load):
        (self.path / "heat load.csv").write_text(f"heat\n{load}\n{load}\n")

    def configure(self, **changes):
        config = CONFIG | {"results": self.results_name} | changes
        (self.path / "config/config.yaml").write_text(
            yaml.safe_dump(config, sort_keys=False), encoding="utf-8"
        )

    @property
    def results(self):
        return self.path / self.results_name

    def run_folder(self, method, budget):
        return self.results / f"runs/{method}/deviation_0.25/budget_{budget}"

    def sweep(self, *arguments, faults=None, package=ROOT, wrapper=(), cores=1):
        """`faults` maps a pattern for a job's command line to a function of faults/sitecustomize.py."""
        search = [package, *([Path(__file__).parent / "faults"] if faults else [])]
        search += filter(None, [os.environ.get("PYTHONPATH")])
        environment = {"PYTHONPATH": os.pathsep.join(map(str, search)), "FAULTS": json.dumps(faults)}
        arguments = ["sweep", *arguments, f"--cores={cores}"]
        if not (faults or wrapper or package != ROOT):
            return run_forked(arguments, self.path, environment)
        return subprocess.run(
            [*wrapper, sys.executable, "-m", "armeo", *arguments],
            cwd=self.path,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,  # so that a fault can kill the sweep and nothing else
        )

    def complete(self, *arguments, **options):
        done = self.sweep(*arguments, **options)
        assert done.returncode == 0, done.stdout
        return done

    def pending(self, *arguments, **options):
        """How many jobs of each rule a sweep would run."""
        plan = self.complete("--dry-run", *arguments, **options).stdout
        counts = {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", plan, re.MULTILINE)}
        assert counts or "Nothing to be done" in plan, plan
        return {rule: count for rule, count in counts.items() if rule not in ("all", "total")}

    def table(self, name):
        return pd.read_parquet(self.results / f"{name}.parquet")

    def tables(self):
        """All their formats, timings aside."""
        texts = {path.name: path.read_bytes() for name in TABLES for path in self.results.glob(f"{name}.*")}
        return texts | {"cost_table.parquet": self.table("cost_table").drop(columns="seconds").to_csv()}

    def written(self, pattern="*"):
        """When each of these files in runs/ was written."""
        paths = (self.results / "runs").rglob(pattern)
        return {path: path.stat().st_mtime_ns for path in paths if path.parent.suffix != ".part"}

    def files(self):
        """Every result, with its bytes."""
        paths = {path.relative_to(self.results): path for path in self.results.rglob("*") if path.is_file()}
        return {
            name: path.read_bytes() for name, path in paths.items() if name.parts[0] not in (".work", "logs")
        }
