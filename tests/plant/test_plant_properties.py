"""Seeded fuzzing of the plant reader and writer."""

import copy
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from armeo.core.errors import InputError
from armeo.devices.batch import Batch
from armeo.devices.converter.keys import Converter, Point, Ramp
from armeo.devices.demand_charge import DemandCharge
from armeo.devices.flexible_load import FlexibleLoad
from armeo.devices.input_port import Input, Nomination
from armeo.devices.layout import Layout
from armeo.devices.output_port import Output, Sale
from armeo.devices.source import Source
from armeo.devices.storage import Energy, FinalLevel, Rate, Storage
from armeo.keys.time import Time
from armeo.plant.data import Plant, Units
from armeo.plant.file.stored import plant_to_yaml
from armeo.plant.load import load_plant
from armeo.plant.warnings import plant_warnings
from tests.cases import SLOW
from tests.plant.typing_in import MILL, OFFICE, PLANT, load

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=120 if SLOW else 40)

names = st.sampled_from(
    ["on", "null", "<<", "1,5", "“a”", "a-\xa0b", " a ", "a: b", "#", "\\", "'\""]
) | st.text(st.characters(exclude_categories=["Cc", "Cs", "Zl", "Zp"]), min_size=1).filter(str.strip)
amounts = st.floats(0, 1e12)
prices = st.tuples(*[st.floats(-1e12, 1e12)] * 2)
profiles = st.tuples(amounts, amounts)
anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["max", "file", "column", "from", "heat", ""]), inner, max_size=3)
    ),
    max_leaves=5,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@seeded
@given(st.data())
def test_a_stored_plant_loads_back_bit_for_bit(folder, drawn):
    draw = drawn.draw
    name, fuel, product = draw(names), draw(names), draw(names)
    unit = Converter(
        fuel, {product: 0.1 + 0.2}, max=draw(amounts), initially_on=draw(st.booleans()), available=(0.5, 1.0)
    )
    pump = Converter(fuel, {product: (3.0, 3.0)}, 1.0, ramp=Ramp(draw(amounts)), initial_input=0.0)
    points = Point(draw(amounts), {}), Point(1.0, {product: 0.5})
    turbine = Converter(fuel, points=points, shutdown_cost=draw(amounts))
    level = Energy(9.0, 1.0, final=FinalLevel(0.0, 9.0), shortfall_cost=0.0)
    tariff = {
        "fee": draw(prices),
        "low": (-1e12, -1e12),
        "demand_charge": DemandCharge(draw(amounts)),
        "nomination": Nomination(draw(profiles), (0.0, 0.0)),
    }
    layout = Layout(
        inputs={fuel: Input(price=draw(prices), co2=draw(st.floats(1, 9)), **tariff)},
        converters={name: unit, f"{name}2": pump, f"{name}3": turbine},
        storages={name: Storage(product, level, Rate(1.0), Rate(1.0))},
        flexible_loads={name: FlexibleLoad(product, draw(amounts), draw(profiles), skip_cost=0.0)},
        batches={name: Batch({product: (draw(amounts),) * draw(st.integers(1, 2))}, latest=2)},
        sources={name: Source(product, draw(profiles))},
        outputs={product: Output(draw(profiles), 1e-7, vent_cost=0.0, sell=Sale(draw(prices)))},
    )
    later = Layout(inputs={product: Input(drawn_from=name)})
    time = Time(2, 0.25, "2024-10-27T02:00:00+01:00", "UTC+10:00", notice_hours=0.0)
    plant = Plant(time, {name: layout, f"{name}2": later}, name, Units(fuel, product), draw(amounts))

    assert repr(load(folder, plant_to_yaml(plant))) == repr(plant)


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[1] / "data").glob("**/summary.json")))
def test_a_released_plant_is_stored_as_it_was(path):
    stored = path.with_name("plant.yaml")

    assert plant_to_yaml(load_plant(stored)) == stored.read_text(encoding="utf-8")


def test_a_stored_plant_needs_no_data_file(tmp_path):
    plant = load_plant(Path(__file__).parents[2] / "examples/starter/plant.yaml")

    assert load(tmp_path, plant_to_yaml(plant)) == plant


@seeded
@given(
    st.lists(
        st.tuples(
            st.integers(0, 560),
            st.integers(0, 20),
            st.binary(max_size=3) | st.text("{}[],:&*!?-|>#'\" \t\n1a<", max_size=5).map(str.encode),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_damaged_text_is_loaded_or_refused(folder, edits):
    content = (PLANT + OFFICE).encode()
    for position, length, insert in edits:
        content = content[:position] + insert + content[position + length :]

    try:
        plant = load(folder, content)
    except InputError as error:
        assert error.problems
    else:
        assert load(folder, plant_to_yaml(plant)) == plant


def places(tree):
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        yield tree, key
        if isinstance(value, dict | list):
            yield from places(value)


TREE = yaml.safe_load(PLANT + OFFICE + MILL)


@seeded
@given(st.integers(0, len(list(places(TREE))) - 1), anything)
def test_any_value_at_any_key_is_loaded_or_refused(place, value):
    tree = copy.deepcopy(TREE)
    parent, key = list(places(tree))[place]
    parent[key] = value

    try:
        plant = load_plant(tree)
    except InputError as error:
        assert error.problems
    else:
        assert all(warning.startswith("layouts.") for warning in plant_warnings(plant, 0.1))
