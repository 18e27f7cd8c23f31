import pytest

from armeo import InputError, load_result
from armeo.cli import main
from armeo.devices.storage import FinalLevel
from armeo.plant.file.overrides import parse_overrides
from armeo.plant.load import plant_for
from tests.plant.typing_in import MILL, PLANT, edited, load

TEXT = PLANT + MILL
PUMP = "layouts.mill.converters.pump"


def changed(folder, *assignments, text=TEXT):
    (folder / "set.yaml").write_text(text)
    return plant_for(folder / "set.yaml", overrides=parse_overrides(assignments))


@pytest.mark.parametrize(
    ("assignment", "edit"),
    [
        (f"{PUMP}.max=8,5", ("max: 9", "max: 8.5")),
        ("co2_price = 80", ("name: Works", "name: Works\nco2_price: 80")),
        (f"{PUMP}.outputs.steam=[4, 5]", ("[2, 3]", "[4, 5]")),
        (f"{PUMP}.outputs.steam[2]=7", ("[2, 3]", "[2, 7]")),
        (f"{PUMP}.ramp.up=1", ("ramp: 2", "ramp: {up: 1, down: 2}")),
        (f"{PUMP}.ramp=null", ("ramp: 2, ", "")),
        ("layouts.mill.converters.engine.points.1.input=3", ("input: 4", "input: 3")),
        ("layouts.site.inputs.gas.demand_charge.price=2", ("max: 30", "max: 30, demand_charge: {price: 2}")),
        ("layouts.mill.batches.kiln=null", ("kiln: {loads: {steam: [4, 2]}, earliest: 1}", "")),
        ("name=a=b", ("Works", "a=b")),
    ],
)
def test_setting_a_key_is_editing_the_file(tmp_path, assignment, edit):
    assert changed(tmp_path, assignment) == load(tmp_path, edited(*edit, text=TEXT))


def test_units_that_share_an_anchor_or_have_dots_in_their_names_change_alone(tmp_path):
    text = edited(
        "boiler:", "no.1: &unit", "    storages:", "      no.1.max: *unit\n      no: *unit\n    storages:"
    )
    paths = ["no.1.outputs.heat=0.8", "no.1.max.min=2"]

    plant = changed(tmp_path, *(f"layouts.site.converters.{path}" for path in paths), text=text)

    units = plant.layouts["site"].converters
    assert {name: (unit.outputs["heat"], unit.min) for name, unit in units.items()} == {
        "no.1": (0.8, 0),
        "no.1.max": (0.9, 2),
        "no": (0.9, 0),
    }


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("co2_price", "needs a key and a value"),
        ("co2_price=[1", "not valid YAML"),
        ("co2price=1", "Did you mean co2_price?"),
        ("layouts.mil.converters.pump.max=1", 'layouts has no "mil". Did you mean "mill"?'),
        ("layouts.mill.converters.fan.max=1", 'It has "pump", "engine"'),
        (f"{PUMP}.mxa=1", "Did you mean max?"),
        (f"{PUMP}.max.up=1", "is one value"),
        (f"{PUMP}.outputs.steam[0]=1", "from [1] to [2]"),
        (f"{PUMP}.max=-1", "out of range"),
    ],
)
def test_refused(tmp_path, assignment, words):
    with pytest.raises(InputError) as caught:
        changed(tmp_path, assignment)

    assert words in str(caught.value)


def test_a_loaded_plant_is_changed_from_its_keys_and_stays_as_it_was(tmp_path):
    plant = load(tmp_path, TEXT)

    larger = plant_for(plant, overrides={"layouts.mill.storages.drum.energy.max": 20})

    assert larger.layouts["mill"].storages["drum"].energy.final == FinalLevel(6, 20)
    assert plant.source.on() == load(tmp_path, TEXT)


def test_the_commands_take_a_date_and_keys(tmp_path, capsys):
    (tmp_path / "gas.csv").write_text("time,price\n2025-01-01,3\n2025-01-02,4\n2025-01-03,5\n")
    text = edited("steps: 2", "steps: 2, start: 2020-01-01", "[3, 4]", "{file: gas.csv, column: price}")
    (tmp_path / "plant.yaml").write_text(text)
    given = [str(tmp_path / "plant.yaml"), "--date=2025-01-02", "--set", "layouts.site.outputs.heat.load=9"]

    assert main(["check", *given, "--series"]) == 0
    assert capsys.readouterr().out.splitlines()[1:] == ["1,9,4", "2,9,4"]
    assert main(["solve", *given, "--set=layouts.site.inputs.gas.fee=1", f"--out={tmp_path / 'run'}"]) == 0
    assert load_result(tmp_path / "run").cost == pytest.approx(2 * 9 / 0.9 * (4 + 1))
    assert main(["check", *given, "--set=layouts.site.inputs.oil.fee=1"]) == 2
