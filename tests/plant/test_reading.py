"""Plant files as people type and save them."""

import math
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import yaml

from armeo.devices.converter.keys import Converter
from armeo.devices.input_port import Input
from armeo.devices.layout import Layout
from armeo.devices.output_port import Output
from armeo.devices.storage import Energy, Rate, Storage
from armeo.keys.time import Time
from armeo.plant.data import Plant
from armeo.plant.load import load_plant
from armeo.plant.source import PlantSource
from tests.plant.typing_in import PLANT, edited, load

EXAMPLES = Path(__file__).parents[2] / "examples"
EXPECTED = Plant(
    name="Works",
    time=Time(steps=2),
    layouts={
        "site": Layout(
            inputs={"gas": Input(price=(3, 4), max=30)},
            converters={"boiler": Converter(input="gas", outputs={"heat": 0.9}, max=20)},
            storages={"tank": Storage("heat", Energy(max=10, initial=5), Rate(max=2), Rate(max=2))},
            outputs={"heat": Output(load=(6, 6), shed_cost=100)},
        )
    },
)


@pytest.mark.parametrize(
    "content",
    [
        PLANT,
        *(PLANT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        f"# Größe in €\n{PLANT}".encode("cp1252"),
        f"---\n{PLANT}...\n---\n",
        edited("\n", "\r\n"),
        edited("\n", "\r"),
        edited("\n", " \t\n\t\n"),
        edited("  ", "\t"),
        edited(": ", ":\t"),
        edited(" ", "\xa0"),
        edited("Works", "“Works”", "input: gas", "input: ‘gas’"),
        edited("max: 20", "max: 2e1", "100", "1E+2"),
        edited("max: 20", "max: 020"),
        edited("max: 20", 'max: "20"', "load: 6", "load: '6'"),
        edited("max: 20", "max: 20,0", "0.9", "0,9"),
        edited("0.9", "90 %"),
        edited("[3, 4]", "[3.0,4]"),
        edited("steps: 2", "steps: 2.0, start: null"),
        edited("    outputs:\n", "    sources:\n    outputs:\n"),
        edited(" charge: {", " charge: &rate {", "discharge: {max: 2}", "discharge: *rate"),
        edited("energy: {", "energy: {<<: {max: 99, min: 0}, "),
    ],
)
def test_one_plant_however_it_is_typed(tmp_path, content):
    assert load(tmp_path, content) == EXPECTED


@pytest.mark.parametrize(
    ("written", "number"),
    [
        ("1_200", 1200),
        ("1 200", 1200),
        ("1,200.5", 1200.5),
        ("1.200", 1.2),
        ("−3", -3),
        ("0,125", 0.125),
        (".5", 0.5),
    ],
)
def test_numbers(tmp_path, written, number):
    plant = load(tmp_path, edited("[3, 4]", written))

    assert plant.layouts["site"].inputs["gas"].price == (number, number)


def test_a_compact_list_is_not_taken_for_decimal_commas(tmp_path):
    plant = load(tmp_path, edited("[3, 4]", "[1.5,2,3.5,4]", "steps: 2", "steps: 4"))

    assert plant.layouts["site"].inputs["gas"].price == (1.5, 2, 3.5, 4)


@pytest.mark.parametrize(
    "name",
    ["on", "no", "2024", "010", "1e3", "1.10", "null", "12:30", "2024-01-01", "=A1", "<b>", "Wärme", "熱"],
)
def test_names_stay_text(tmp_path, name):
    plant = load(tmp_path, edited("site", name, "gas", name, "boiler", name, "Works", name))

    assert plant.name == name
    assert plant.layouts[name].converters[name].input == name


@pytest.mark.parametrize(
    ("written", "on"), [("true", True), ("Yes", True), ("on", True), ("OFF", False), ("no", False)]
)
def test_flags(tmp_path, written, on):
    plant = load(tmp_path, edited("max: 20", f"max: 20\n        initially_on: {written}"))

    assert plant.layouts["site"].converters["boiler"].initially_on is on


@pytest.mark.parametrize("written", [".inf", "null"])
def test_an_input_may_have_no_limit(tmp_path, written):
    assert load(tmp_path, edited("max: 30", f"max: {written}")).layouts["site"].inputs["gas"].max == math.inf


@pytest.mark.parametrize(
    ("keys", "start", "zone"),
    [
        ("start: 2024-2-1 6:00, timezone: Europe/Berlin", "2024-02-01T06:00:00", "Europe/Berlin"),
        ("start: 2024-02-01, timezone: UTC+10", "2024-02-01T00:00:00", "UTC+10:00"),
        ("start: 2024-02-01T06:00Z", "2024-02-01T06:00:00+00:00", None),
    ],
)
def test_start_and_zone(tmp_path, keys, start, zone):
    assert load(tmp_path, edited("steps: 2", f"steps: 2, {keys}")).time == Time(2, 1, start, zone)


def test_a_column_named_like_a_number_is_named_in_quotes(tmp_path):
    (tmp_path / "data.csv").write_text("on,2024\n1,7\n2,8\n")

    site = load(tmp_path, edited("load: 6", 'load: "2024"', "[3, 4]", "on") + "data: data.csv").layouts[
        "site"
    ]

    assert (site.inputs["gas"].price, site.outputs["heat"].load) == ((1, 2), (7, 8))


def test_paths_are_relative_to_the_plant_file_with_either_slash(tmp_path):
    (tmp_path / "my data").mkdir()
    (tmp_path / "my data/heat.csv").write_text("heat\n6\n6\n")

    assert load(tmp_path, edited("load: 6", r"load: {file: my data\heat.csv, column: heat}")) == EXPECTED


def test_data_files_are_listed_once_without_being_read(tmp_path):
    series = "{file: absent.csv, column: a}"
    (tmp_path / "plant.yaml").write_text(
        edited("[3, 4]", series, "load: 6", f"load: {series}") + "data: t.xlsx"
    )

    assert PlantSource(tmp_path / "plant.yaml").files == [tmp_path / "t.xlsx", tmp_path / "absent.csv"]


def test_a_mapping_may_hold_python_and_numpy_values():
    mapping = yaml.safe_load(PLANT)
    mapping["layouts"]["site"]["inputs"]["gas"] = {"price": np.array([3, 4]), "max": np.float32(30)}
    assert load_plant(mapping) == EXPECTED

    mapping["time"]["start"] = date(2024, 2, 1)
    assert load_plant(mapping).time.start == "2024-02-01T00:00:00"


def test_a_plain_table_loads_without_the_heavy_libraries():
    code = (
        "import sys; from armeo.plant.load import load_plant; load_plant(sys.argv[1]);"
        "print({'pandas', 'pyarrow', 'openpyxl', 'pyomo', 'highspy'} & set(sys.modules))"
    )

    assert (
        subprocess.check_output([sys.executable, "-c", code, EXAMPLES / "three_layout.yaml"], text=True)
        == "set()\n"
    )
