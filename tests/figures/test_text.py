from pathlib import Path

import matplotlib as mpl
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

from armeo.figures import fonts, wording
from armeo.figures.lettering import fit
from armeo.figures.scales import time_axis
from armeo.keys.time import Time
from armeo.plant.data import Units
from tests.figures.drawn import collisions


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234567, "1,234,570"),
        (-0.0, "0"),
        (0.1 + 0.2, "0.3"),
        (-2.5e9, "−2.5e9"),
        (3e-7, "3e−7"),
        (float("inf"), "∞"),
    ],
)
def test_numbers_are_short(value, text):
    assert wording.number(value) == text


@pytest.mark.parametrize(("power", "price"), [("MW", "$/MWh"), ("p.u.", "$/(p.u. h)")])
def test_prices_are_for_a_unit_of_energy(power, price):
    assert wording.price_unit(Units(power=power)) == price


def test_long_names_that_differ_at_the_end_stay_apart():
    first, second = (fit("boiler_" * 30 + end, width=1.2, size=8, lines=2) for end in "12")

    assert (first[-2:], second[-2:]) == ("_1", "_2")
    assert first.count("\n") == 1
    assert "…" in first


def test_control_characters_become_spaces():
    assert fit("a\tb\r\nc", width=3, size=8) == "a b c"


@pytest.mark.parametrize(
    ("steps", "hours", "label", "second_tick"),
    [
        (24, 1, "Time (h)", "3"),
        (240, 1, "Time (h)", "48"),
        (1, 1, "Time (h)", "1"),
        (60, 1 / 60, "Time (min)", "15"),
        (1, 0.7, "Time (h)", "0.25"),
        (8760, 1, "Time (h)", "3,000"),
    ],
)
def test_the_time_axis_suits_any_horizon(steps, hours, label, second_tick):
    across = time_axis(Time(steps, hours))

    assert (across.label, *across.limits) == (label, 0, steps * hours)
    assert list(across.ticks(2.5).values())[1] == second_tick


def test_a_letter_that_the_main_font_lacks_is_found_in_another(monkeypatch):
    stix = Path(mpl.get_data_path()) / "fonts/ttf/STIXGeneral.ttf"
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(stix)])

    assert fonts.families_for("boiler \N{MATHEMATICAL FRAKTUR CAPITAL A}") == ("DejaVu Sans", "STIXGeneral")


def test_a_letter_that_no_font_has_is_reported_with_the_fix(monkeypatch, caplog):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)

    assert fonts.families_for("boiler 炉") == ("DejaVu Sans",)
    assert "炉" in caplog.text
    assert "Install a font" in caplog.text


def test_the_legibility_check_sees_overlaps_and_overflows():
    page = Figure()
    for x, text in [(0.5, "one"), (0.5, "other"), (0.99, "outside")]:
        page.text(x, 0.5, text)

    assert collisions(page) == ["outside", ("one", "other")]
