"""Data sheets, tariffs, final levels and demand response: what each key resolves to, and what is refused."""

import pytest

import armeo
from armeo.devices.batch import Batch
from armeo.devices.converter.keys import Ramp
from armeo.devices.input_port import Nomination
from armeo.devices.storage import FinalLevel
from tests.plant.typing_in import MILL, OFFICE, PLANT, edited, load, refusal

TEXT = PLANT + OFFICE + MILL
FINAL, ENGINE_RAMP = "final: {min: 6}", "ramp: {up: 3, start: 5}"
LATER_POINTS = "          - {input: 7, outputs: {steam: 5}}\n          - {input: 10, outputs: {steam: 8}}\n"


def engine_with(*keys):
    return ENGINE_RAMP, "\n        ".join(keys)


def test_the_keys_resolve(tmp_path):
    mill = load(tmp_path, TEXT).layouts["mill"]

    power = mill.inputs["power"]
    assert (power.low, power.high, power.fee) == ((1, 1), (3, 4), (1, 1))
    assert power.nomination == Nomination((1, 1), (1, 2))
    assert mill.converters["pump"].ramp == Ramp(up=2, down=2)
    assert mill.converters["pump"].outputs == {"steam": (2, 3)}
    assert mill.converters["engine"].input_range == (4, 10)
    assert mill.batches["kiln"] == Batch({"steam": (4, 2)})


@pytest.mark.parametrize(
    ("final", "expected"),
    [
        ("{min: 6}", (6, 10)),
        ("{max: 4}", (1, 4)),
        ("9", (9, 9)),
        ("{min: 0, max: 99}", (1, 10)),
        ("null", (5, 5)),
    ],
)
def test_a_final_level_lies_within_the_storage(tmp_path, final, expected):
    plant = load(tmp_path, edited(FINAL, f"final: {final}", text=TEXT))

    assert plant.layouts["mill"].storages["drum"].energy.final_level == FinalLevel(*expected)


def test_an_efficiency_may_be_a_column_or_a_percentage(tmp_path):
    (tmp_path / "cop.csv").write_text("cop\n2.5\n3.5\n")
    text = edited("0.9", "90%", "[2, 3]", "cop", text=TEXT + "data: cop.csv\n")

    layouts = load(tmp_path, text).layouts

    assert layouts["site"].converters["boiler"].outputs == {"heat": 0.9}
    assert layouts["mill"].converters["pump"].outputs == {"steam": (2.5, 3.5)}


@pytest.mark.parametrize(
    ("change", "key", "words"),
    [
        (("input: 4,", "input: 0,"), "engine.points[1]", "energy from nothing"),
        (("input: 4,", "inptu: 4,"), "engine.points[1].inptu", "Did you mean input?"),
        (("{steam: 2}", "{steam: -2}"), "points[1].outputs.steam", "0 or more"),
        ((LATER_POINTS, ""), "engine.points", "two entries or more"),
        (engine_with("max: 10"), "engine.max", "Remove max"),
        (engine_with("initial_input: 5"), "engine.initial_input", "initially_on: true"),
        (engine_with("initial_input: 3", "initially_on: true"), "engine.initial_input", "least input (4)"),
        (("initial_input: 1", "initial_input: 9.1"), "pump.initial_input", "most input (9)"),
        (("ramp: 2", "ramp: -2"), "pump.ramp", "0 or more"),
        (("ramp: 2", "ramp: 20%"), "pump.ramp", "no share"),
        (("[2, 3]", "[2, 0]"), "pump.outputs.steam", "0 in step 2"),
        (("[2, 3]", "[2, 3, 4]"), "pump.outputs.steam", "3 values"),
        (("low: 1", "low: [1, 2.5]"), "power.low", "step 2, above the forecast (2)"),
        (("high: [3, 4]", "high: 0.2"), "power.high", "below the forecast (2)"),
        (("load: 7", "load: 7, low: -1"), "steam.low", "cannot be negative"),
        (("load: 7", "load: 7, sell: {price: 1, high: 0}"), "steam.sell.high", "below the forecast"),
        (("long_fee: [1, 2]", "long_fee: [1, -2]"), "nomination.long_fee", "cannot be negative"),
        (("price: 5,", "price: -5,"), "demand_charge.price", "0 or more"),
        (("{price: 5, peak_so_far: 1}", "5"), "power.demand_charge", "demand_charge: {price:"),
        (("from: site", "from: site, fee: 0"), "heat.fee", "Only a bought input"),
        (("from: site", "from: site, demand_charge: {price: 1}"), "heat.demand_charge", "Only a bought"),
        (("load: 7, shed_cost: 99, ", ""), "steam.must_serve", "Add `load`"),
        ((FINAL, "final: 11"), "energy.final", "Use 1 to 10"),
        ((FINAL, "final: {min: 7, max: 6}"), "energy.final.min", "above max (6)"),
        # From 5, two steps add 2 each, or take 1 each.
        ((FINAL, "final: 9.5"), "energy.final", "ends at 9."),
        ((FINAL, "final: {max: 2.5}"), "energy.final", "ends at 3."),
        # 5 / 2 + 2, and then 4.5 / 2 + 2.
        (("carrier: steam\n", "carrier: steam\n        loss_rate: 0.5\n"), "energy.final", "ends at 4.25."),
        (("energy: 3", "energy: 3.5"), "wash.energy", "it takes 3."),
        (("[0, 3]", "[-1, 9]"), "wash.max", "0 to close a step"),
        (("{carrier: steam", "{carrier: staem"), "wash.carrier", 'Did you mean "steam"?'),
        (("earliest: 1", "earliest: 2"), "batches.kiln", "does not fit its window from step 2 to step 2"),
        (("earliest: 1", "latest: 3"), "kiln.latest", "from 1 to 2"),
        (("earliest: 1", "earliest: 0"), "kiln.earliest", "1 or more"),
        (("earliest: 1", "earliest: 06:00"), "kiln.earliest", "step 7 is 06:00"),
        (("[4, 2]", "4"), "kiln.loads.steam", "Write a list"),
        (("{steam: [4, 2]}", "{power: [4, 2]}"), "kiln.loads.power", "only through a converter"),
    ],
)
def test_refused(tmp_path, change, key, words):
    [problem] = refusal(tmp_path, edited(*change, text=TEXT)).problems

    assert problem.key.endswith(key)
    assert words in problem.message
    assert problem.line


@pytest.mark.parametrize(
    "change",
    [
        ("ramp: 2", "ramp: .inf, points: null"),
        ("energy: 3", "energy: 3.5, skip_cost: 0"),
        (FINAL, "final: 10, shortfall_cost: 1"),
        ("input: 4, outputs: {steam: 2}", "input: 0, outputs: {steam: 0}"),
        engine_with("initial_input: 3.9999999", "initially_on: true"),
        # It leaks more than it can charge, but need not end where it began.
        (FINAL, "final: {min: 3}", "carrier: steam\n", "carrier: steam\n        loss: 3\n"),
    ],
)
def test_accepted(tmp_path, change):
    assert load(tmp_path, edited(*change, text=TEXT)) != load(tmp_path, TEXT)


@pytest.mark.parametrize(
    ("place", "key", "words"),
    [
        ("fee: 1", "co2_price", "Check its indentation"),
        ("fee: 1", "min_price", "Check its indentation"),
        ("fee: 1", "fees", "Did you mean fee?"),
        (ENGINE_RAMP, "max_up_hours", "Check its indentation"),
        (ENGINE_RAMP, "initial_output", "Check its indentation"),
        (ENGINE_RAMP, "shed_cost", "Check its indentation"),
        (ENGINE_RAMP, "ramp_down", "Check its indentation"),
        (ENGINE_RAMP, "min_up_time", "Did you mean min_up_hours?"),
        (ENGINE_RAMP, "start_up_cost", "Did you mean startup_cost?"),
        (ENGINE_RAMP, "shutDownCost", "Did you mean shutdown_cost?"),
        ("discharge: {max: 1}", "final", "Check its indentation"),
    ],
)
def test_an_unknown_key_gets_a_guess_only_if_it_is_a_slip(tmp_path, place, key, words):
    text = edited(f"  {place}\n", f"  {place}\n        {key}: 1\n", text=TEXT)

    [problem] = refusal(tmp_path, text).problems

    assert words in problem.message
    assert ("Did you mean" in problem.message) == ("Did you mean" in words)


def test_one_bad_point_of_two_is_one_problem():
    points = [{"input": -1, "outputs": {"heat": 1}}, {"input": 3, "outputs": {"heat": 2}}]
    layout = {"inputs": {"gas": {"price": 1}}, "converters": {"unit": {"input": "gas", "points": points}}}

    with pytest.raises(armeo.InputError) as error:
        armeo.load_plant({"format": 1, "time": {"steps": 1}, "layouts": {"site": layout}})

    assert "1 problem" in str(error.value)
    assert "points[1].input" in str(error.value)
