import pytest

import armeo
from tests.cases import site

CURVE = [(2, 1.2), (6, 4), (10, 6)]


def warnings_of(points, prices, load):
    listed = ", ".join(f"{{input: {power}, outputs: {{h2: {made}}}}}" for power, made in points)
    plant = site(
        f"""
        inputs: {{power: {{price: {prices}}}}}
        converters: {{electrolyser: {{input: power, points: [{listed}]}}}}
        outputs: {{h2: {{load: {load}, shed_cost: 100}}}}
        """,
        steps=3,
    )
    return [text for text in armeo.solve(plant).summary["warnings"] if "off its listed curve" in text]


@pytest.mark.parametrize("points", [CURVE, CURVE[::-1], [CURVE[1], CURVE[0], CURVE[2]]])
def test_a_negative_price_takes_a_unit_off_its_curve(points):
    # The curve makes 4 from 6. A mix of its ends takes 6.67 for that, and is paid for it.
    forecast, worst = warnings_of(points, [1, -1, -1], 4)
    assert (
        "electrolyser.points: The forecast day runs the unit off its listed curve in steps 2 to 3" in forecast
    )
    assert "The worst day" in worst


@pytest.mark.parametrize(
    ("points", "prices", "load"),
    [(CURVE, [1, 1, 1], [0, 3, 5]), (CURVE, [-1, -1, -1], 6), (CURVE[1:], [1, -1, -1], 5)],
)
def test_a_unit_that_is_off_or_between_neighbours_is_on_its_curve(points, prices, load):
    assert warnings_of(points, prices, load) == []
