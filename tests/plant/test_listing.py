import csv
import io

import pytest

from armeo.core.text import csv_safe
from armeo.report.plant_text import describe, series_csv
from tests.plant.typing_in import PLANT, edited, load


def test_series_csv_has_a_column_for_each_series(tmp_path):
    text = edited("shed_cost: 100", "shed_cost: 100, sell: {price: 0.5}", "site", "'=a, \"b\"'")
    text += "    sources: {sun: {carrier: heat, available: [0, 1.25]}}"

    rows = list(csv.reader(io.StringIO(series_csv(load(tmp_path, text)))))

    assert rows == [
        ["step", 'load:=a, "b":heat', 'price:=a, "b":gas', 'sell:=a, "b":heat', 'source:=a, "b":sun'],
        ["1", "6", "3", "0.5", "0"],
        ["2", "6", "4", "0.5", "1.25"],
    ]


def test_describe_gives_sizes_and_ranges(tmp_path):
    text = describe(load(tmp_path, PLANT))

    assert "Works: 2 steps of 1 h" in text
    assert "1 layout, 1 converter (0 with on/off decisions), 1 storage, 4 uncertain values" in text
    assert "3 to 4 $ per p.u.·h, mean 3.5" in text


@pytest.mark.parametrize("text", ["=1+1", "+1", "-a", "@SUM(A1)", " =1", "\t1"])
def test_formulas_are_defused(text):
    assert csv_safe(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "boiler", "a=b", "Wärme"])
def test_other_text_is_kept(text):
    assert csv_safe(text) == text
