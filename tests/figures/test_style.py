"""A style's width, font size and labels, and the colours and letters of the panels."""

import pytest
from matplotlib.colors import same_color
from PIL import Image

import armeo
from armeo.figures.catalog import RUN_FIGURES
from armeo.figures.render import draw_study_figures
from armeo.figures.study import read_study
from armeo.figures.style import GREEN, FigureStyle
from tests.cases import REFERENCE
from tests.figures import plants, tables
from tests.figures.drawn import artist, run_pages, study_pages, texts, words

COLUMN = FigureStyle(width=3.5)


@pytest.fixture(scope="module")
def reference():
    return armeo.solve(REFERENCE, budget=1, deviation=0.1, method="plan")


@pytest.mark.parametrize("name", RUN_FIGURES)
def test_the_reference_plant_is_legible_in_one_column(reference, name):
    (page,) = run_pages(reference, name, style=COLUMN)

    assert page.get_figwidth() == 3.5
    assert page.get_figheight() < 8.7
    assert min(text.get_fontsize() for text in texts(page)) >= 6
    assert "…" not in words(page)


def test_every_file_of_a_study_has_the_width(works, tmp_path):
    tables.write_tables(tmp_path)
    works.save(tmp_path / "run")
    draw_study_figures(tmp_path, tmp_path / "run", tmp_path / "out", style=COLUMN)

    for path in (tmp_path / "out").glob("*.png"):
        with Image.open(path) as image:
            assert image.width == 700
    assert b"/MediaBox [ 0 0 252 " in (tmp_path / "out/methods.pdf").read_bytes()


def test_the_font_size_is_that_of_the_smallest_text(works):
    (page,) = run_pages(works, "balance", style=FigureStyle(font_size=11))

    assert min(text.get_fontsize() for text in texts(page)) == 11


@pytest.mark.parametrize(
    "name", ["plant", "commitment", "loads", "purchases", "dispatch", "storage", "balance"]
)
def test_labels_replace_names_as_plain_text(works, name):
    labels = {"site": "$x^{$", "boiler": "Dąbrowa", "battery": "_B", "gas": "CH₄", "heat": "Steam"}
    (page,) = run_pages(works, name, style=FigureStyle(labels=labels))

    assert "$x^{$" in words(page)
    assert [old for old in labels if old in words(page)] == []


def test_a_layouts_label_is_used_where_another_draws_from_it():
    halls, style = plants.solved(plants.chain(layouts=2)), FigureStyle(labels={"hall 0": "A", "hall 1": "B"})
    (diagram,), (dispatch,) = (run_pages(halls, name, style=style) for name in ("plant", "dispatch"))

    assert "from A" in words(diagram)
    assert "to B" in words(diagram)
    assert "From A" in words(dispatch)


def test_methods_and_varied_keys_take_labels(works, tmp_path):
    tables.write_varied_tables(tmp_path)
    study = read_study(tmp_path, works, {"co2_price": 50.0, "a.$b$": "yes"})
    style = FigureStyle(3.5, labels={"certified": "Proposed", "co2_price": "CO₂ price"})
    (costs,), (varied,) = (study_pages(study, f"cost_against_{by}", style) for by in ("budget", "varied"))

    assert "(a) Proposed" in words(costs)
    assert "(b) Paper's method" in words(costs)
    assert "CO₂ price = 50" in words(varied)
    assert "co2_price" not in words(varied)


def test_a_carrier_keeps_its_colour(works):
    (diagram,), (purchases,) = run_pages(works, "plant"), run_pages(works, "purchases")
    links = [drawn for drawn in diagram.axes[0].get_children() if drawn.get_gid() == "link"]

    # Gas is the second carrier. Its one link goes to the boiler.
    assert sum(same_color(link.get_edgecolor(), GREEN) for link in links) == 1
    assert artist(purchases.axes[-1], "Worst day found").get_color() == GREEN
