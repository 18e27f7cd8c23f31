"""One rule of the plant at a time, on plants that can be costed on paper."""

import pytest

import armeo
from tests.cases import assert_verifies, saved, site


def engine_or_grid(prices, rules, step_hours=1):
    """A load of 1, met by the grid at `prices` or by an engine at 30."""
    layout = f"""
        inputs: {{power: {{price: {prices}}}, gas: {{price: 30}}}}
        converters:
          grid: {{input: power, outputs: {{power: 1}}, max: 1}}
          engine: {{input: gas, outputs: {{power: 1}}, min: 1, max: 1, {rules}}}
        outputs: {{power: {{load: 1, shed_cost: 1000}}}}
        """
    return site(layout, len(prices), step_hours)


@pytest.mark.parametrize(
    ("prices", "rules", "step_hours", "on", "cost"),
    [
        ([99, 10, 99], "startup_cost: 5", 1, "101", 80),
        ([99, 10, 99], "startup_cost: 5, initially_on: true", 1, "101", 75),
        ([99, 10, 99], "startup_cost: 25", 1, "111", 115),
        ([99, 10, 99], "min_down_hours: 2", 1, "111", 90),
        ([99, 10, 10, 99], "min_down_hours: 2", 1, "1001", 80),
        ([10, 99], "min_down_hours: 2, initially_on: true", 1, "11", 60),
        ([99, 99, 99], "min_down_hours: 3, initial_hours: 1", 1, "001", 228),
        ([10, 10, 10], "min_up_hours: 3, initial_hours: 1.5, initially_on: true", 1, "110", 70),
        ([10, 10, 99], "min_up_hours: 9", 1, "001", 50),  # The horizon's end cuts it off.
        ([999, 10, 10, 10], "min_up_hours: 0.3", 0.1, "1110", 10),
        ([999, 10, 10, 10], "min_up_hours: 0.11", 0.1, "1100", 8),
        ([99, 35], "running_cost: 4, variable_cost: 2", 0.5, "10", 35.5),
        ([99, 99], "available: [0.5, 1]", 1, "01", 129),
    ],
)
def test_commitment_rules(prices, rules, step_hours, on, cost):
    result = armeo.solve(engine_or_grid(prices, rules, step_hours))

    assert "".join(str(int(state)) for state in result.commitment["on"]) == on
    assert result.cost == pytest.approx(cost)


def test_a_storage_at_an_input_port_cannot_sell_back():
    # Only the boiler's 1 can leave the tank in the dear step. It is bought back at 1, beside the load's 1.
    plant = site(
        """
        inputs: {gas: {price: [10, 1]}}
        converters: {boiler: {input: gas, outputs: {heat: 1}, max: 5}}
        storages:
          tank: {carrier: gas, port: input, energy: {max: 9, initial: 5},
                 charge: {max: 5}, discharge: {max: 5}}
        outputs: {heat: {load: 1, shed_cost: 100}}
        """,
        steps=2,
    )

    assert armeo.solve(plant).cost == pytest.approx(2)


def test_a_loop_through_a_vented_storage_is_shown_as_surplus():
    # Power is paid for, so all 9 are taken. In one step the tank can store nothing, and 8 are vented.
    plant = site("""
        inputs: {power: {price: -1}}
        converters: {heater: {input: power, outputs: {heat: 1}, max: 9}}
        storages:
          tank: {carrier: heat, energy: {max: 9, initial: 5},
                 charge: {max: 5, efficiency: 0.5}, discharge: {max: 5}}
        outputs: {heat: {load: 1, shed_cost: 100, vent_cost: 0}}
        """)

    flows = armeo.solve(plant).schedule.query("day == 'forecast'").set_index("quantity")["value"]

    assert list(flows[["charge", "discharge", "surplus"]]) == pytest.approx([0, 0, 8])


@pytest.mark.parametrize("method", ["certified", "paper"])
@pytest.mark.parametrize(
    ("layout", "cost"),
    [
        # A load with no supply but a still source is shed whole: (2 + 2.4) × 10.
        ("{sources: {s: {carrier: c, available: 0}}, outputs: {c: {load: 2, shed_cost: 10}}}", 44),
        # Nothing has a price.
        ("{sources: {s: {carrier: c, available: 5}}, outputs: {c: {load: 2, shed_cost: 10}}}", 0),
        # There is no load, and one step's sale falls by a fifth: −15 − 12.
        ("{sources: {s: {carrier: c, available: 5}}, outputs: {c: {sell: {price: 3, uncertainty: 0}}}}", -27),
        # Only prices are uncertain: 6 + 7.2.
        (
            "{inputs: {c: {price: 3}}, converters: {k: {input: c, outputs: {c: 1}, max: 9}},"
            " outputs: {c: {load: 2, uncertainty: 0, shed_cost: 10}}}",
            13.2,
        ),
        # A price that nothing pays.
        (
            "{inputs: {c: {price: 3}}, converters: {k: {input: c, outputs: {c: 1}, max: 9, available: 0}},"
            " outputs: {c: {load: 0, shed_cost: 10}}}",
            0,
        ),
    ],
)
def test_plants_that_lack_a_usual_part(layout, cost, method, tmp_path):
    result = armeo.solve(site(layout, steps=2), 1, 0.2, method)

    assert result.cost == pytest.approx(cost, abs=1e-6)
    assert_verifies(saved(result, tmp_path))
    assert armeo.evaluate(result, samples=4).query("draws == 'budget'")["cost"].max() <= cost + 1e-6


@pytest.mark.parametrize("never", [10**6, 10**9, 10**12])
def test_a_price_that_stands_for_never_does_not_loosen_the_gap(never):
    # The tank moves 5 into the cheap step, whose price then rises: 15 × 1.1 + 5 × 2.
    plant = site(
        f"""
        inputs: {{gas: {{price: [1, 2]}}, oil: {{price: {never}}}}}
        converters:
          boiler: {{input: gas, outputs: {{heat: 1}}, max: 30}}
          reserve: {{input: oil, outputs: {{heat: 1}}, max: 30}}
        storages:
          tank: {{carrier: heat, energy: {{max: 10, initial: 5}}, charge: {{max: 5}}, discharge: {{max: 5}}}}
        outputs: {{heat: {{load: 10, uncertainty: 0, shed_cost: 100}}}}
        """,
        steps=2,
    )

    result = armeo.solve(plant, 1, 0.1)

    assert (result.lower_bound, result.upper_bound) == pytest.approx((26.5, 26.5), rel=1e-3)
