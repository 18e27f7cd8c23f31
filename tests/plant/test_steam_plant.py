"""The page's commands give its table, and the forecast days in it follow by hand."""

import re
import shlex
from pathlib import Path

import pytest

import armeo
from armeo.cli import main

ROOT = Path(__file__).parents[2]
PLANT, PAGE = ROOT / "examples/steam_plant.yaml", (ROOT / "docs/steam-plant.md").read_text(encoding="utf-8")
ROWS = {
    name: [float(figure.replace(",", "")) for figure in figures]
    for name, *figures in re.findall(r"^\| `(\w+)` \| .* \| ([\d,]+) \| ([\d,]+) \|$", PAGE, re.MULTILINE)
}


@pytest.mark.parametrize(
    "name",
    ["none", "all_day", *(pytest.param(n, marks=pytest.mark.slow) for n in ("one_hour", "accumulator"))],
)
def test_the_page_is_current(name, tmp_path):
    shared = re.search(r'steam_plant\.yaml (.*) "\$@"', PAGE)[1]
    own = re.search(rf"^plan --out steam/{name}(.*)", PAGE, re.MULTILINE)[1]
    options = shlex.split(shared + own.replace("$tank", re.search('tank="(.*)"', PAGE)[1]))

    assert main(["solve", str(PLANT), "--out", str(tmp_path / name), *options]) == 0

    summary = armeo.load_result(tmp_path / name).summary
    assert [summary["forecast_cost"], summary["plan_bound"]] == pytest.approx(ROWS[name], rel=0.002)
    assert summary["no_shed"]


def test_the_forecast_days_follow_by_hand():
    # The day takes 476 MWh. With no security the second gas boiler stops after hour 18.
    # With it both run all day, and the oil boiler makes 3.4 MW from 4 for 12 hours.
    assert ROWS["none"][0] == pytest.approx(476 / 0.92 * 40 + (24 + 18) * 45, abs=10)
    secure = (476 - 12 * 3.4) / 0.92 * 40 + 48 * 45 + 12 * (4 * 85 + 60) + 300
    assert ROWS["all_day"][0] == pytest.approx(secure, abs=10)


def test_without_the_oil_boiler_it_names_a_gas_boiler_and_the_hours():
    # One gas boiler gives 18.4 of 30 × 1.05.
    message = r"13\.1 MW short in steps 7 to 18, when boiler_\d in site fails in steps 7 to 18"

    with pytest.raises(armeo.InfeasibleError, match=message):
        armeo.solve(PLANT, 24, 0.05, set={"layouts.site.converters.old_boiler": None})

    assert re.search(message, PAGE)
