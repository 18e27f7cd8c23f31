"""A plant with no feasible plan is told which limit is at fault."""

import pytest
import yaml

import armeo
from armeo.cli import main
from tests.cases import SUNLIT_TANK, site, site_mapping

FAULTS = {
    "input minimum too high": (
        """
        inputs: {gas: {price: 1, min: 5}}
        converters: {boiler: {input: gas, outputs: {heat: 1}, max: 6, available: [1, 0.5]}}
        outputs: {heat: {load: 1, shed_cost: 100}}
        """,
        ["layouts.site.inputs.gas.min", "up to 2 p.u. too much in step 2", "forecast day"],
    ),
    "held on with no use for its steam": (
        """
        inputs: {gas: {price: 1}, steam: {from: site}}
        converters:
          boiler: {input: gas, outputs: {steam: 1}, min: 2, max: 6,
                   initially_on: true, min_up_hours: 3, initial_hours: 1}
          exchanger: {input: steam, outputs: {heat: 1}, max: 6, available: [1, 0]}
        outputs: {heat: {load: 3, shed_cost: 100}}
        """,
        ["layouts.site.converters.boiler", "must be on in step 2", "up to 2 p.u."],
    ),
    "held on with too little fuel": (
        """
        inputs: {gas: {price: 1, max: 1.5}}
        converters:
          boiler: {input: gas, outputs: {heat: 1}, min: 2, max: 6,
                   initially_on: true, min_up_hours: 2, initial_hours: 1}
        outputs: {heat: {load: 3, shed_cost: 100}}
        """,
        ["layouts.site.inputs.gas.max", "up to 0.5 p.u. more than this in step 1"],
    ),
    # The tank loses 3.2, and the sun may give as little as 1 + 2.
    "fed by a fading source": (SUNLIT_TANK, ["layouts.site.storages.tank", "sun fades", "0.2 p.u.·h"]),
    "feasible only with relaxed modes": (
        """
        inputs: {gas: {price: 1, max: 0.5}}
        converters: {boiler: {input: gas, outputs: {heat: 1}, max: 6}}
        storages:
          tank: {carrier: heat, energy: {max: 5, initial: 2}, loss: 0.1,
                 charge: {min: 1, max: 2}, discharge: {min: 1, max: 2}}
        outputs: {heat: {load: 3, shed_cost: 100}}
        """,
        ["layouts.site.storages.tank", "minimum rates"],
    ),
}


@pytest.mark.parametrize("method", ["certified", "paper"])
@pytest.mark.parametrize("fault", FAULTS)
def test_the_limit_at_fault_is_named(fault, method, tmp_path, capsys):
    layout, words = FAULTS[fault]
    if (fault, method) == ("fed by a fading source", "paper"):
        # The paper's search follows the cost, so the sun must be worth something to it.
        layout += "outputs: {heat: {load: 1, uncertainty: 0, shed_cost: 100}}"
    file = tmp_path / "plant.yaml"
    file.write_text(yaml.safe_dump(site_mapping(layout, steps=2)))
    options = ["--budget=1", "--deviation=50%", f"--method={method}", f"--out={tmp_path / 'run'}"]

    assert main(["solve", str(file), *options]) == 3

    message = capsys.readouterr().err
    assert [word for word in words if word not in message] == [], message
    assert list(tmp_path.iterdir()) == [file]


def test_a_source_that_cannot_fade_too_far_is_enough():
    # 0.75 of the budget leaves 1.25 + 2, which covers the loss of 3.2.
    result = armeo.solve(site(SUNLIT_TANK, steps=2), 0.75, 0.5)

    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(0))


def test_a_plan_need_not_cover_a_fall_that_the_budget_forbids():
    # A quarter of the budget leaves 1.75, so a plan can charge the 1.6 that the tank loses.
    assert armeo.solve(site(SUNLIT_TANK), 0.25, 0.5).plan_bound == pytest.approx(0)


def boiler_of(size, loads):
    layout = f"""
        inputs: {{gas: {{price: 1}}}}
        converters: {{boiler: {{input: gas, outputs: {{heat: 1}}, max: {size}, running_cost: 5}}}}
        outputs: {{heat: {{load: {loads}, shed_cost: 1000}}}}
        """
    return site(layout, steps=2)


@pytest.mark.parametrize("size", [10, 10**4, 900_000, 10**11])
def test_a_trickle_never_passes_through_a_unit_that_is_off(size):
    # Shedding the 0.01 would cost 10, so the boiler runs in both steps: 2 × 5 + 1.01.
    assert armeo.solve(boiler_of(size, [1, 0.01])).upper_bound == pytest.approx(11.01)
