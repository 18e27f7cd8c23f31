"""In the plant, gas costs 3 and 4 and the boiler gives 0.9, so heat costs 3.333 and 4.444."""

import pytest

from armeo.plant.warnings import plant_warnings
from tests.plant.typing_in import OFFICE, PLANT, edited, load


def with_points(*points, heat="shed_cost: 100"):
    listed = ", ".join(f"{{input: {fuel}, outputs: {{{outputs}}}}}" for fuel, outputs in points)
    text = edited("outputs: {heat: 0.9}\n        max: 20", f"points: [{listed}]", "shed_cost: 100", heat)
    return text + "      power: {load: 1, shed_cost: 100}\n" * ("power" in listed)


def selling(keys):
    return edited("shed_cost: 100", f"shed_cost: 100, sell: {{{keys}}}")


def exporting(outputs):
    """At 20, power earns more than the gas behind it costs."""
    return edited("heat: 0.9", outputs) + "      power: {sell: {price: 20, max: 5}}\n"


def passing_on(bought, efficiency):
    return f"""{PLANT}
  substation:
    inputs: {{{bought}: {{price: 1}}}}
    converters: {{transformer: {{input: {bought}, outputs: {{power: {efficiency}}}, max: 9}}}}
    outputs: {{power: {{sell: {{price: 5, max: 5}}}}}}
"""


def returning(efficiency):
    """The office's exchanger halves the heat, and a booster sends it back to the site."""
    booster = f"    converters:\n      booster: {{input: heat, outputs: {{heat: {efficiency}}}, max: 5}}\n"
    return edited("    converters:\n", "      heat: {from: office}\n" + booster) + OFFICE


def beside_solar(*converters, bought="power: {price: 1}", available=4):
    return f"""{PLANT}
  shop:
    inputs: {{{bought}}}
    converters: {{{", ".join(converters)}}}
    sources: {{solar: {{carrier: power, available: {available}}}}}
    outputs: {{power: {{load: 1, shed_cost: 9}}, heat: {{load: 3, shed_cost: 9}}}}
"""


PUMP = "pump: {input: power, outputs: {heat: 3}, max: 9}"
GRID = "grid: {input: power, outputs: {power: 1}, max: 9}"
BOILER = "boiler: {input: gas, outputs: {heat: 1}, max: 9}"
RENAMED = "bought_power: {price: 1}, power: {from: shop}"


def storing(carrier, port, text):
    store = f"carrier: {carrier}, port: {port}, energy: {{max: 9, initial: 0, final: {{min: 0}}}}"
    entry = f"      store: {{{store}, charge: {{max: 1}}, discharge: {{max: 1}}}}\n"
    return edited("    storages:\n", f"    storages:\n{entry}", text=text)


@pytest.mark.parametrize(
    ("text", "deviation", "words"),
    [
        (passing_on("power", 0.5), 0, "costs 2 and earns 5"),
        (passing_on("high_voltage", 0.98), 0, "buy and resell"),
        (selling("price: 3.4"), 0, "resell at a profit in step 1"),
        (selling("price: 5"), 0, "in steps 1 to 2"),
        # 3 × 1.1 against 3.333 × 0.9.
        (selling("price: 3"), 0.1, "When prices move by 10 %"),
        # The exchanger halves the heat, so it costs 6.667 in the office.
        (PLANT + edited("50", "50, sell: {price: 7}", text=OFFICE), 0, "costs 6.667 and earns 7"),
        (edited("shed_cost: 100", "shed_cost: 4.4"), 0, "shedding beats supplying in step 2"),
        (edited("shed_cost: 100", "shed_cost: 4.5"), 0.1, "when prices rise by 10 %"),
        (PLANT + edited("50", "8", text=OFFICE), 0, "above 8.889"),
        (edited("shed_cost: 100", "shed_cost: 1e9"), 0, "vanishes within the gap"),
        (edited("0.9", "90"), 0, "write 0.9"),
        (edited("heat: 0.9", "heat: 0.9, steam: 0.05"), 0, 'Nothing takes "steam"'),
        (edited("    converters", "      oil: {price: 1}\n    converters"), 0, "inputs.oil: No converter"),
        (PLANT + "    sources: {sun: {carrier: haet, available: 1}}", 0, "source is idle"),
        # Halfway between the ends, 5 of heat takes 7.
        (with_points((4, "heat: 2"), (7.1, "heat: 5"), (10, "heat: 8")), 0, "points[2]: A mix of the other"),
        (with_points((4, "heat: 2"), (8, "heat: 5"), (10, "heat: 8")), 0, "input of 7, 12.5 %"),
        # A third of each of the first three gives 2 and 2 from 6.
        (
            with_points((2, "heat: 0"), (8, "heat: 6"), (8, "power: 6"), (8, "heat: 2, power: 2")),
            0,
            "input of 6, 25.0 %",
        ),
        (with_points((4, "heat: 50"), (10, "heat: 90")), 0, "12.5 times its input"),
        (with_points((4, "heat: 2"), (10, "heat: 8, steam: 1")), 0, 'points: Nothing takes "steam"'),
        # At its best point, heat costs 3 / 0.8.
        (
            with_points((4, "heat: 2"), (10, "heat: 8"), heat="shed_cost: 9, sell: {price: 4}"),
            0,
            "costs 3.75",
        ),
        (edited("0.9", "[0.9, 90]"), 0, "write 0.9"),
        (edited("0.9", "[0.9, 0.02]"), 0, "supplying in step 2. Raise it well above 200"),
        (edited("max: 30", "fee: [87.9, 0]"), 0, "in step 1. Raise it well above 101"),
        (edited("max: 30", "co2: 2", "name: Works", "co2_price: 43.45"), 0, "well above 101"),
        (edited("max: 30", "high: [3, 90.9]"), 0, "in step 2 when prices rise within their ranges"),
        (selling("price: 3, high: [3.4, 3]"), 0, "When prices move within their ranges"),
        (edited("max: 20", "max: 20\n        min: 5\n        ramp: {start: 4}"), 0, "can never start"),
        (returning("[2, 2.4]"), 0, 'energy from nothing: each unit of "heat" comes back as up to 1.2.'),
        (beside_solar(PUMP, GRID), 0, '"pump" can take only bought "power", and none from "solar"'),
        (beside_solar(PUMP, GRID), 0, 'to "bought_power", make that the `input` of "grid"'),
        (beside_solar(PUMP), 0, 'add a converter from "bought_power" to "power"'),
        # The office is listed first, and draws heat that costs 3.333 in step 1.
        (
            edited("layouts:\n", "layouts:\n" + edited("50", "50, sell: {price: 7}", text=OFFICE)),
            0,
            "costs 6.667 and earns 7",
        ),
    ],
)
def test_warned(tmp_path, text, deviation, words):
    [warning] = plant_warnings(load(tmp_path, text), deviation)

    assert words in warning


@pytest.mark.parametrize(
    ("text", "deviation"),
    [
        (PLANT + OFFICE, 0.2),
        (returning(2), 0),
        # The load takes all that the sun gives.
        (beside_solar(PUMP, GRID, available=1), 0),
        (beside_solar(BOILER, GRID, bought="power: {price: 1}, gas: {price: 1}"), 0),
        (beside_solar(PUMP, GRID.replace("input: power", "input: bought_power"), bought=RENAMED), 0),
        (exporting("heat: 0.5, power: 0.4"), 0.2),
        (passing_on("gas", 0.4), 0),
        (storing("steam", "output", edited("0.9", "0.9, steam: 0.05")), 0),
        (storing("oil", "input", edited("    converters", "      oil: {price: 1}\n    converters")), 0),
        (selling("price: 3.3"), 0),
        (selling("price: 5, max: 0"), 0),
        (edited("max: 30", "uncertainty: 0", text=selling("price: 3, uncertainty: 0")), 0.2),
        (edited("shed_cost: 100", "shed_cost: 4.5"), 0),
        (edited("0.9", "3.5"), 0),
        (with_points((4, "heat: 2"), (7.06, "heat: 5"), (10, "heat: 8")), 0),
        (with_points((4, "heat: 2"), (6, "heat: 5"), (10, "heat: 8")), 0),
        (with_points((10, "power: 4"), (10, "power: 3, heat: 5"), (5, "power: 2")), 0),
        (edited("max: 30", "fee: 2", text=selling("price: 5")), 0),
        (edited("shed_cost: 100", "shed_cost: 1, must_serve: true"), 0),
        (edited("0.9", "0.9, steam: 0.1") + "    batches: {kiln: {loads: {steam: [1]}}}", 0),
        (
            edited("0.9", "0.9, steam: 0.1") + "    flexible_loads: {a: {carrier: steam, energy: 1, max: 1}}",
            0,
        ),
    ],
)
def test_not_warned(tmp_path, text, deviation):
    assert plant_warnings(load(tmp_path, text), deviation) == []
