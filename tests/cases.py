"""Small plants, and the runs that several test files share."""

import csv
import os
from functools import cache
from pathlib import Path

import pytest
import yaml

import armeo
from armeo.verify.checks import verify_directory

SLOW = os.environ.get("ARMEO_SLOW") == "1"
DATA = Path(__file__).parent / "data"
EXAMPLES = Path(__file__).parent.parent / "examples"
REFERENCE = EXAMPLES / "three_layout.yaml"
WORKED = yaml.safe_load((DATA / "worked.yaml").read_text("utf-8"))
BRACKETS = {
    (row["case"], float(row["budget"]), float(row["deviation"])): (float(row["lower"]), float(row["upper"]))
    for row in csv.DictReader((DATA / "bounds.csv").read_text("utf-8").splitlines())
}

# Every kind of device, series and cost, and an engine and a boiler too small for the dearest day.
MIXED_SITE = """
inputs:
  power: {price: [10, 40, 20], max: 6, co2: 0.4}
  gas: {price: 8, co2: 0.2}
converters:
  grid: {input: power, outputs: {power: 0.98}, max: 5}
  pump: {input: power, outputs: {heat: 3}, max: 0.5, variable_cost: 1, available: [1, 0.5, 1]}
  engine: {input: gas, outputs: {power: 0.4, heat: 0.5}, min: 2, max: 5, startup_cost: 6, running_cost: 2,
           min_up_hours: 1}
storages:
  battery: {carrier: power, energy: {min: 0.2, max: 2, initial: 1}, loss: 0.02, loss_rate: 0.04,
            charge: {min: 0.2, max: 1, efficiency: 0.9}, discharge: {min: 0.2, max: 1, efficiency: 0.9}}
sources:
  sun: {carrier: power, available: [0, 1, 4]}
outputs:
  power: {load: [3, 5, 2], shed_cost: 300, sell: {price: 4, max: 1}}
  heat: {load: [1, 3, 1], shed_cost: 100, vent_cost: 1}
"""

# Heat costs 10 from either unit. Beyond the boiler's 11.5, it takes the peaker's start or is shed at 110.
PEAKER = """
inputs: {gas: {price: 10, uncertainty: 0}}
converters:
  boiler: {input: gas, outputs: {heat: 1}, max: 11.5}
  peaker: {input: gas, outputs: {heat: 1}, max: 5, startup_cost: 30}
outputs: {heat: {load: 10, shed_cost: 110}}
"""

# It has no dispatch where the sun gives less than the tank loses.
SUNLIT_TANK = """
sources: {sun: {carrier: heat, available: 2}}
storages:
  tank: {carrier: heat, energy: {max: 5, initial: 2}, loss: 1.6, charge: {max: 2}, discharge: {max: 2}}
"""


def site_mapping(layout, steps=1, step_hours=1):
    """A plant file with one layout, "site", which is given as YAML."""
    time = {"steps": steps, "step_hours": step_hours}
    return {"format": 1, "time": time, "layouts": {"site": yaml.safe_load(layout)}}


def site(layout, steps=1, step_hours=1):
    return armeo.load_plant(site_mapping(layout, steps, step_hours))


def mixed_site():
    return site(MIXED_SITE, steps=3, step_hours=0.5)


def worked(name):
    """The plant, budget and deviation of a worked case."""
    case = WORKED[name]
    return armeo.load_plant(case["plant"]), case.get("budget", 0), case.get("deviation", 0)


@cache
def solved(name, budget=None, deviation=None, method="certified"):
    """A worked case, "mixed" or an example, solved once. Callers must not change the result."""
    if name in WORKED:
        return armeo.solve(*worked(name), method)
    plant = mixed_site() if name == "mixed" else EXAMPLES / f"{name}.yaml"
    return armeo.solve(plant, budget, deviation, method)


def saved(result, parent):
    result.save(parent / "run")
    return parent / "run"


def assert_verifies(directory):
    lines = []
    try:
        lines.extend(verify_directory(directory))
    except armeo.ArmeoError as error:
        raise AssertionError("\n".join([*lines, str(error)])) from None
    assert sum(line.startswith("ok") for line in lines) >= 6


def slow_except(cases, quick):
    """Parameters for a test. A case is one argument, or a tuple of several."""
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else [case]), marks=() if case in quick else pytest.mark.slow
        )
        for case in cases
    ]


def some_slow(cases, quick_every):
    return slow_except(cases, cases[::quick_every])


def verdicts(directory):
    """What `verify --full` says of each check, by its title."""
    lines = []
    try:
        lines.extend(verify_directory(directory, full=True))
    except armeo.ArmeoError:
        assert any(line.startswith("FAILED") for line in lines)
    return {line[8:]: line[:8].strip() for line in lines}


def assert_fault(result, parent, saying):
    with pytest.raises(AssertionError, match=saying):
        assert_verifies(saved(result, parent))
