"""Each recipe of docs/constraints.md costs what its text works out by hand."""

import re
from pathlib import Path

import pytest
import yaml

import armeo
from tests.cases import assert_verifies, saved

PAGE = (Path(__file__).parents[1] / "docs/constraints.md").read_text("utf-8")
SECTIONS = {text.partition("\n")[0]: text for text in re.split(r"^#+ ", PAGE, flags=re.MULTILINE)}
RECIPES = {
    title: (yaml.safe_load(block[1]), float(re.search(r"\*\*([\d.]+)\*\*", text)[1]))
    for title, text in SECTIONS.items()
    if (block := re.search(r"```yaml\n(.*?)```", text, re.DOTALL))
}
BASE = RECIPES["Recipes for constraints and loops"][0]


def merged(base, added):
    if not (isinstance(base, dict) and isinstance(added, dict)):
        return added
    return base | {key: merged(base.get(key), value) for key, value in added.items()}


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_costs_what_the_page_says(title, tmp_path):
    added, cost = RECIPES[title]

    result = armeo.solve(merged(BASE, added), gap=1e-6)

    assert result.cost == pytest.approx(cost)
    assert_verifies(saved(result, tmp_path))
