"""Every refusal gives the key, the line, the cause and the fix."""

import tracemalloc

import pytest

from armeo.core import limits
from armeo.core.errors import InputError
from armeo.plant.load import load_plant
from tests.plant.typing_in import OFFICE, PLANT, edited, load, refusal

BOILER, TANK = "layouts.site.converters.boiler", "layouts.site.storages.tank"
GAS, HEAT = "layouts.site.inputs.gas", "layouts.site.outputs.heat"


def with_tank_key(key):
    return edited("carrier: heat", f"carrier: heat\n        {key}")


@pytest.mark.parametrize(
    ("text", "key", "line", "words"),
    [
        (edited("max: 20", "maxx: 20"), f"{BOILER}.maxx", 12, "Did you mean max?"),
        (edited("converters", "Convertors"), "layouts.site.Convertors", 8, "Did you mean converters?"),
        (edited("max: 30", "max:30"), f"{GAS}.max:30", 7, "a colon and a space"),
        (edited("max: 30", "colour: red"), f"{GAS}.colour", 7, "price, from, min, max"),
        (edited("max: 20", "max: 20\n        max: 25"), f"{BOILER}.max", 13, "also on line 12"),
        (edited("        max: 20\n", ""), f"{BOILER}.max", 9, "required"),
        (edited("max: 30", "max: "), f"{GAS}.max", 7, "missing"),
        (edited("max: 20", "max: 20 kW"), f"{BOILER}.max", 12, "without a unit"),
        (edited("max: 20", "max: yes"), f"{BOILER}.max", 12, "not a number"),
        (edited("max: 20", "max: 1:30"), f"{BOILER}.max", 12, "not a number"),
        (edited("max: 20", "max: .nan"), f"{BOILER}.max", 12, "not a number"),
        (edited("max: 20", "max: .inf"), f"{BOILER}.max", 12, "not a number"),
        (edited("max: 20", "max: 1e30"), f"{BOILER}.max", 12, "limit"),
        (edited("max: 20", "max: 20%"), f"{BOILER}.max", 12, "no share"),
        (edited("max: 20", "max: -1"), f"{BOILER}.max", 12, "0 or more"),
        (edited("max: 30", "max: 1,200"), f"{GAS}.max", 7, "Write 1200 or 1.200"),
        (edited("max: 20", "max: 20\n        min: 21"), f"{BOILER}.min", 13, "above max (20)"),
        (edited("0.9", "0"), f"{BOILER}.outputs.heat", 11, "above 0"),
        (edited("{heat: 0.9}", "heat"), f"{BOILER}.outputs", 11, "outputs: {heat: 0.9}"),
        (edited("[3, 4]", "[3]"), f"{GAS}.price", 7, "time.steps is 2"),
        (edited("[3, 4]", "[3, x]"), f"{GAS}.price", 7, "Step 2"),
        (edited("[3, 4]", "[3,5, 4,5]", "steps: 2", "steps: 4"), f"{GAS}.price", 7, "one number or two"),
        (edited("[3, 4]", "tariff"), f"{GAS}.price", 7, "no `data` table"),
        (edited("[3, 4]", "{column: a}"), f"{GAS}.price.file", 7, "required"),
        (edited("[3, 4]", "{file: a.csv, column: a}"), f"{GAS}.price.file", 7, "no such file"),
        (
            edited("[3, 4]", "{file: a.csv, column: a, stamps: middle}"),
            f"{GAS}.price.stamps",
            7,
            "start or end",
        ),
        (edited("price: [3, 4], ", ""), GAS, 7, "neither `price` nor `from`"),
        (edited("load: 6", "load: [6, -1]"), f"{HEAT}.load", 20, "-1 in step 2"),
        (edited(", shed_cost: 100", ""), f"{HEAT}.shed_cost", 20, "A load needs"),
        (edited("shed_cost: 100", "shed_cost: 0"), f"{HEAT}.shed_cost", 20, "above 0"),
        (edited("load: 6, shed_cost: 100", "vent_cost: 0"), f"{HEAT}.vent_cost", 20, "Add `load`"),
        (edited("max: 20", "max: 20\n        available: 80"), f"{BOILER}.available", 13, "Use 0 to 1"),
        (edited("input: gas", "input: Gas"), f"{BOILER}.input", 10, 'Did you mean "gas"?'),
        (edited("heat: {load", "steam: {load"), "layouts.site.outputs.steam", 20, "Nothing supplies"),
        (edited("carrier: heat", "carrier: gas"), f"{TANK}.carrier", 15, "`port: input`"),
        (with_tank_key("port: input"), f"{TANK}.carrier", 15, "not an input"),
        (edited("initial: 5", "initial: 11"), f"{TANK}.energy.initial", 16, "above energy.max (10)"),
        (edited(" charge: {", " charge: {efficiency: 95, "), f"{TANK}.charge.efficiency", 17, "at most 1"),
        (with_tank_key("loss: 2.1"), f"{TANK}.loss", 16, "cannot cover its own loss"),
        (with_tank_key("loss_rate: 0.5"), f"{TANK}.loss_rate", 16, "charge.max to 2.5"),
        (with_tank_key("loss_rate: 1"), f"{TANK}.loss_rate", 16, "below 1"),
        (PLANT + edited("site", "office", text=OFFICE), "layouts.office.inputs.heat.from", 23, "but a loop"),
        (PLANT + edited("site", "sight", text=OFFICE), "layouts.office.inputs.heat.from", 23, "no layout"),
        (
            PLANT + edited("heat", "gas", text=OFFICE),
            "layouts.office.inputs.gas.from",
            23,
            "Nothing supplies",
        ),
        (PLANT + edited("site", "site, price: 1", text=OFFICE), "layouts.office.inputs.heat", 23, "both"),
        (PLANT + "data: absent.csv", "data", 21, "no such file"),
        (edited("format: 1", "format: 2"), "format", 1, "Upgrade"),
        (edited("format: 1\n", ""), "format", None, "`format: 1`"),
        (edited("steps: 2", "steps: 2.5"), "time.steps", 3, "whole number"),
        (edited("steps: 2", "steps: 2, start: 01/02/2024"), "time.start", 3, "year first"),
        (edited("steps: 2", "steps: 2, timezone: Berlin"), "time.timezone", 3, "Europe/Berlin"),
        (
            edited("steps: 2", "steps: 2, start: 2024-10-27 02:30, timezone: CET"),
            "time.start",
            3,
            "02:30+02:00",
        ),
        (edited("Works", '"a\\e[2J"'), "name", 2, "control character"),
        (edited("Works", "!!python/name:os.getcwd x"), "name", 2, "tag"),
        (edited("    converters", "\tconverters"), "", 8, "spaces only"),
        (edited("[3, 4]", "{file: a.csv, column: load [kW]}"), "", 7, "in quotes"),
        (PLANT + "---\n" + PLANT, "", 22, "second YAML document"),
        ("a: &a [*a]", "a[1]", 1, "anchor"),
        ("# nothing yet\n", "", None, "empty"),
        ("time,load\n1,2\n", "", None, "not a plant file"),
    ],
)
def test_one_slip_is_one_problem(tmp_path, text, key, line, words):
    [problem] = refusal(tmp_path, text).problems

    assert (problem.key, problem.line) == (key, line)
    assert words in problem.message


def test_all_problems_come_at_once_in_file_order(tmp_path):
    text = edited(
        *("[3, 4], max: 30", "[3], max: 30, max: 31"),
        *("input: gas", "input: oil"),
        *("max: 20", "max: lots"),
        *("carrier: heat", "carrier: heat\n        los: 3"),
        *(", shed_cost: 100", ""),
    )

    error = refusal(tmp_path, text)

    assert [problem.key for problem in error.problems] == [
        f"{GAS}.max",
        f"{GAS}.price",
        f"{BOILER}.input",
        f"{BOILER}.max",
        f"{TANK}.los",
        f"{TANK}.loss",
        f"{HEAT}.shed_cost",
    ]
    assert str(error).startswith(f"{tmp_path / 'plant.yaml'}: 7 problems")


def test_a_storage_may_just_cover_its_loss(tmp_path):
    # It loses 1 + 0.2 × 5 an hour, which is its charge.max.
    plant = load(tmp_path, with_tank_key("loss: 1\n        loss_rate: 0.2"))

    assert plant.layouts["site"].storages["tank"].loss == 1


def test_a_fault_of_the_data_table_is_reported_once(tmp_path):
    (tmp_path / "data.csv").write_text("a,b\n1,1\n")

    [problem] = refusal(tmp_path, edited("[3, 4]", "a", "load: 6", "load: b") + "data: data.csv").problems

    assert problem.key == "data"


def test_a_number_that_is_also_a_column_is_refused(tmp_path):
    (tmp_path / "data.csv").write_text("site,2024\n1,7\n2,8\n")

    assert "also a column" in str(refusal(tmp_path, edited("load: 6", "load: 2024") + "data: data.csv"))


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        load_plant(tmp_path / "absent.yaml")
    with pytest.raises(InputError, match="directory"):
        load_plant(tmp_path)


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}1]\n" for n in range(1, 12))
MANY_SOURCES = "".join(f"      s{n}: {{carrier: heat, available: 1}}\n" for n in range(20))


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(lambda: ALIAS_BOMB, id="expansion"),
        pytest.param(lambda: "a: " + "[" * 100_000, id="nesting"),
        pytest.param(
            lambda: "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)),
            id="nested aliases",
        ),
        pytest.param(lambda: "a: &a 1\nb: [" + "*a, " * (limits.MAX_YAML_ALIASES + 1) + "]", id="aliases"),
        pytest.param(lambda: "a: [" + "1, " * (limits.MAX_YAML_VALUES + 1) + "]", id="values"),
        pytest.param(lambda: "#" * (limits.MAX_PLANT_BYTES + 1), id="bytes"),
        pytest.param(lambda: edited("steps: 2", "steps: 1000000000"), id="steps"),
        pytest.param(
            lambda: edited("steps: 2", "steps: 50000") + f"    sources:\n{MANY_SOURCES}", id="series"
        ),
        pytest.param(
            lambda: PLANT + "".join(f"  l{n}: {{}}\n" for n in range(limits.MAX_LAYOUTS)), id="layouts"
        ),
        pytest.param(lambda: edited("boiler", "b" * (limits.MAX_NAME_LENGTH + 1)), id="name"),
    ],
)
def test_past_a_limit_little_memory_is_used(tmp_path, text):
    content = text().encode()

    tracemalloc.start()
    message = str(refusal(tmp_path, content))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert "the limit of" in message
    assert peak < 2 * limits.MAX_PLANT_BYTES


def test_a_flood_of_problems_is_cut_short(tmp_path):
    error = refusal(tmp_path, PLANT + "".join(f"key{n}: 1\n" for n in range(5000)))

    assert len(error.problems) == 101
    assert "There may be more" in error.problems[-1].message
