"""The figures of one run. tests/figures/plants.py works out the expected values."""

from dataclasses import replace
from math import inf, nan

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from armeo.figures.catalog import RUN_FIGURES
from tests.cases import site_mapping
from tests.figures import plants
from tests.figures.drawn import artist, line, places, run_pages, span, steps, texts, words

LAYOUT, FUEL, POWER, ENGINE, TANK, _ = plants.AWKWARD_NAMES
CHARGE, DISCHARGE = "(+\N{NO-BREAK SPACE}charge)", "(+\N{NO-BREAK SPACE}discharge)"


def test_loads_show_the_forecast_the_worst_day_the_range_and_what_is_shed(works):
    (page,) = run_pages(works, "loads")
    power, heat, sun = page.axes

    assert steps(heat, "Forecast day") == approx([0, 2])
    assert steps(heat, "Worst day found") == approx([0, 3])
    assert span(heat, "Range in the set", 1.5) == approx((1, 3))
    assert span(heat, "Shed: worst day found", 1.5) == approx((0, 0.5))
    assert steps(sun, "Forecast day") == approx([1, 0])
    assert span(sun, "Used: worst day found", 0.5) == approx((0, 1))
    labels = {drawn.get_label() for drawn in power.collections}
    assert not labels & {"Range in the set", "Shed: worst day found"}, "this load is certain, and served"
    assert "Power (kW)" in words(page)


@pytest.mark.parametrize(("budget", "deviation", "expected"), [(0.5, 0.5, (1.5, 2.5)), (2, 1.5, (0, 5))])
def test_the_range_is_what_the_budget_reaches_and_stops_at_zero(budget, deviation, expected):
    mapping = plants.chain()
    mapping["layouts"]["hall 0"]["outputs"]["power"]["load"] = 2
    (page,) = run_pages(plants.solved(mapping, budget=budget, deviation=deviation), "loads")

    assert span(page.axes[0], "Range in the set", 0.5) == approx(expected)


def test_loads_show_which_unit_fails_and_how_much_of_it():
    mapping = plants.chain()
    mapping["budgets"] = {"trips": {"series": ["outage:*"], "per_step": 0.5}}
    (page,) = run_pages(plants.solved(mapping, budget=0, deviation=0), "loads")

    low, high = span(page.axes[0], "Out", 0.5)
    assert (low, high) == approx(np.array(span(page.axes[0], "Range in the set", 0.5)) / 2)
    assert "hall line 0" in words(page)


def test_each_purchase_is_drawn_under_its_price(works):
    (page,) = run_pages(works, "purchases")
    price, power, _, gas = page.axes

    assert steps(price, "Forecast day") == [100, 20]
    assert steps(power, "Forecast day") == approx([2, 7])
    assert steps(gas, "Forecast day") == approx([0, 4])
    assert steps(gas, "Worst day found") == approx([0, 5])
    assert "Price (EUR/kWh)" in words(page)


def test_sales_and_negative_prices_are_in_view(trader):
    (page,) = run_pages(trader, "purchases")
    price, bought, sale_price, sold = page.axes

    assert price.get_ylim()[0] < -10
    assert steps(bought, "Forecast day") == approx([4, 1])
    assert steps(sale_price, "Forecast day") == [40, 40]
    assert steps(sold, "Forecast day") == approx([1, 1])
    assert places(sold, "Forecast day") == [0, 0.5, 1]
    assert "Time (h from 2024-03-01 23:00)" in words(page)


def test_an_input_port_storage_is_part_of_the_dispatch(trader):
    (page,) = run_pages(trader, "dispatch")
    (port,) = page.axes

    assert steps(port, "Bought") == approx([4, 1])
    assert span(port, ENGINE, 0.25) == approx((0, 2))
    assert span(port, f"{TANK} {CHARGE}", 0.25) == approx((2, 4))
    assert span(port, f"{TANK} {CHARGE}", 0.75) == approx((-1, 0))


def test_the_balance_stacks_supply_above_zero_and_charging_below(works):
    (page,) = run_pages(works, "balance")
    power, _, _, worst_heat = page.axes

    assert steps(power, "Load") == approx([5, 5])
    stack = {name: span(power, name, 0.5) for name in ("grid", "sun", f"battery {DISCHARGE}")}
    assert [top - bottom for bottom, top in stack.values()] == approx([2, 1, 2])
    assert max(top for _, top in stack.values()) == approx(5)
    assert span(power, f"battery {DISCHARGE}", 1.5) == approx((-2, 0))
    assert span(worst_heat, "boiler", 1.5) == approx((0, 2.5))
    assert span(worst_heat, "Shed", 1.5) == approx((2.5, 3))


def test_the_balance_shows_sales(trader):
    (page,) = run_pages(trader, "balance")

    assert span(page.axes[0], "Sold", 0.25) == approx((-1, 0))


def test_a_layout_that_draws_from_itself_shows_the_draw_at_both_ports():
    layout = """
        inputs: {gas: {price: 1}, heat: {from: site}}
        converters:
          boiler: {input: gas, outputs: {heat: 1}, max: 9}
          chiller: {input: heat, outputs: {cold: 0.5}, max: 9}
        outputs: {heat: {load: 3, shed_cost: 100}, cold: {load: 1, shed_cost: 100}}
        """
    run = plants.solved(site_mapping(layout, steps=1))
    (inputs,), (outputs,) = run_pages(run, "dispatch"), run_pages(run, "balance")

    assert steps(inputs.axes[-1], "From site") == approx([2])
    assert span(outputs.axes[0], "boiler", 0.5) == approx((0, 5))
    assert span(outputs.axes[0], "Drawn by inputs", 0.5) == approx((-2, 0))


def test_a_crowded_port_sums_its_smallest_flows():
    # Sixteen lines of 1/16 each are all full. Twelve are named.
    (page,) = run_pages(plants.solved(plants.chain(converters=16)), "balance")

    assert span(page.axes[0], "4 smaller, net", 0.5) == approx((0.75, 1))


def test_storage_levels_start_at_the_initial_level(works):
    (page,) = run_pages(works, "storage")
    flows, levels = page.axes[:3], page.axes[3:]

    for power, level in zip(flows, levels, strict=True):
        assert span(power, "Discharge (−)", 0.5) == approx((-2, 0))
        assert span(power, "Charge (+)", 1.5) == approx((0, 2))
        assert line(level, "Level") == approx([2, 0, 2])
    assert "Level (kWh)" in words(page)


def test_the_plans_level_follows_efficiency_and_step_length(trader):
    (page,) = run_pages(trader, "storage")

    assert "under the plan" in words(page)
    assert line(page.axes[-1], "Level") == approx([0, 0.5, 0])


def test_the_commitment_marks_running_and_start_ups(works):
    (page,) = run_pages(works, "commitment")
    (axes,) = page.axes

    assert "site · boiler" in words(page)
    assert span(axes, "On", 0.5) == (0, 0)
    assert span(axes, "On", 1.5)[1] > 0
    assert places(axes, "Start") == [1]


def test_convergence_shows_infinite_days_and_only_proven_bounds(works):
    log = pd.DataFrame(
        {
            "iteration": [1, 2, 3],
            "stage": ["search", "plan", "exact"],
            "lower_bound": [-100.0, -90.0, -80.0],
            "upper_bound": [nan, -60.0, -80.0],
            "worst_cost": [inf, -85.0, -80.0],
            "gap": [nan, 0.5, 0.0],
        }
    )
    (page,) = run_pages(replace(works, iterations=log), "convergence")
    costs, gaps = page.axes

    assert line(costs, "Lower bound") == [-100, -90, -80]
    assert line(costs, "Upper bound") == approx([nan, -60, -80], nan_ok=True)
    assert places(costs, "A day with no dispatch") == [1]
    assert (places(gaps, "Proven gap"), line(gaps, "Proven gap")) == ([2, 3], [50, 0])
    assert "0 0.1 1 10 100 Gap (%)" in words(page)


def test_the_papers_method_is_shown_with_no_upper_bound_and_no_plan():
    result = plants.solved(plants.works(), budget=1, deviation=0.5, method="paper")
    (convergence,), (storage,) = run_pages(result, "convergence"), run_pages(result, "storage")

    assert "Lower bound" in words(convergence)
    assert "Upper bound" not in words(convergence)
    assert "under the plan" not in words(storage)


def test_no_figure_has_a_title_or_a_warning_baked_in(works):
    stalled = replace(works, summary=works.summary | {"status": "stalled", "gap": 0.0015})
    (page,) = run_pages(stalled, "commitment")

    assert words(page) == "site · boiler 0 1 2 Time (h) On Off Start"


def test_a_label_stands_beside_its_value(works):
    (page,) = run_pages(works, "commitment")
    (axes,), boxes = page.axes, {text.get_text(): text.get_window_extent() for text in texts(page)}

    assert boxes["1"].intervalx.mean() == approx(axes.transData.transform((1, 0))[0], abs=3)
    assert boxes["site · boiler"].intervaly.mean() == approx(axes.transData.transform((1, 0))[1], abs=4)


def test_the_diagram_shows_each_device_with_its_limits_and_joins_the_layouts(works):
    (site,), (halls,) = run_pages(works, "plant"), run_pages(plants.solved(plants.chain(layouts=2)), "plant")

    assert "boiler 1–5 kW; η 0.5" in words(site)
    assert "battery stores 10 kWh" in words(site)
    assert "sun source, peak 1 kW" in words(site)
    assert "to hall 1" in words(halls)
    assert "from hall 0" in words(halls)
    # Two links for each converter, and one for the battery, the sun and each load.
    assert sum(drawn.get_gid() == "link" for drawn in site.axes[0].get_children()) == 8


@pytest.mark.parametrize("figure", ["plant", "commitment", "dispatch", "balance"])
def test_names_stay_text(trader, figure):
    (page,) = run_pages(trader, figure)

    assert LAYOUT in words(page)
    assert ENGINE in words(page)


def test_a_name_with_a_leading_underscore_keeps_its_legend_entry():
    (page,) = run_pages(plants.solved(plants.chain(name="_x")), "dispatch")

    assert [text.get_text() for text in page.axes[-1].get_legend().get_texts()] == ["Bought", "_x line 0"]


def test_a_one_step_plant_with_long_names_says_what_it_lacks():
    result = plants.solved(plants.chain(name="WWW very long name " * 5))
    pages = {name: run_pages(result, name)[0] for name in RUN_FIGURES}

    assert "no storage" in words(pages["storage"])
    assert "has no on/off decision" in words(pages["commitment"])
    assert steps(pages["purchases"].axes[1], "Forecast day") == approx([1])


def test_many_layouts_run_over_pages_and_none_is_left_out():
    pages = run_pages(plants.solved(plants.chain(layouts=9, steps=24)), "balance")
    panels = [axes for page in pages for axes in page.axes]

    assert [f"page {number} of 2" in words(page) for number, page in enumerate(pages, start=1)] == [
        True,
        True,
    ]
    assert min(axes.bbox.height / axes.figure.dpi for axes in panels) > 0.85, "panels never shrink"
    # Each layout passes on the loads of all those after it.
    assert [span(axes, "Drawn by inputs", 10.5)[0] for axes in panels[:-1]] == approx(list(range(-8, 0)))


def test_the_papers_figures_show_one_layout_or_one_carrier(works):
    halls = plants.solved(plants.chain(layouts=2))
    (gas,), (second,) = run_pages(works, "dispatch", 1, "gas"), run_pages(halls, "dispatch", 2, "gas")

    assert "gas input" in words(gas)
    assert "power input" not in words(gas)
    assert "hall 1 · power input" in words(second)
    assert "hall 0 · " not in words(second)
    assert "no layout 3" in words(run_pages(halls, "storage", 3)[0])


def test_flexible_loads_and_batches_are_stacked_below_zero(mill):
    (page,) = run_pages(mill, "balance")
    power, _, heat, _ = page.axes

    assert span(power, "grid", 1.5) == approx((0, 7))
    assert span(power, "pumps (flexible)", 1.5) == approx((-2, 0))
    assert span(power, "kiln (batch)", 1.5) == approx((-6, -2))
    assert steps(heat, "Load, must be served") == [10] * 3


def test_batches_and_nominations_are_part_of_the_commitment(mill):
    (page,) = run_pages(mill, "commitment")
    bars, nominated = page.axes

    assert "site · boiler site · kiln" in words(page)
    assert [np.ptp(span(bars, "Batch", x)) > 0 for x in (0.5, 1.5, 2.5)] == [False, True, True]
    assert steps(nominated, "Nominated") == approx([1, 7, 3])


def test_a_purchase_shows_its_tariff_and_a_load_its_own_range(mill):
    (purchases,), (loads,) = run_pages(mill, "purchases"), run_pages(mill, "loads")

    assert steps(purchases.axes[0], "Forecast with its fee") == [4, 2, 3]
    assert line(purchases.axes[1], "Demand charge above this") == [6, 6]
    assert [span(loads.axes[1], "Range in the set", x) for x in (0.5, 1.5)] == [(9, 12), (10, 12)]
    assert "Worst day found" in words(loads)


def test_the_storage_shows_its_reserve(mill):
    (page,) = run_pages(mill, "storage")
    vertices = artist(page.axes[-1], "Reserve").get_paths()[0].vertices

    assert sorted({round(y, 6) for x, y in vertices if x == 1}) == [0, 1]


def test_the_diagram_shows_tariffs_points_and_demand_response(mill):
    (page,) = run_pages(mill, "plant")
    expected = ["plus a fee demand charge nominated", "4–13 kW; η 0.5–0.846 any mix of 2 points"]
    expected += ["pumps flexible, 2 kWh", "kiln batch of 2 h", "peak 10 kW must be served"]

    assert [phrase for phrase in expected if phrase not in words(page)] == []
