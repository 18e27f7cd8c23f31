import pytest
import yaml

from armeo.core import limits
from armeo.core.errors import InputError
from armeo.study.cluster import refuse_shell_characters, solver_deadline, wall_minutes
from armeo.study.config import parse_config
from armeo.study.config_file import check_config_file
from armeo.study.grid import SweepRun, number_text, percent_text
from tests.study.harness import ROOT

BASELINES = ["plan", "deterministic", "stochastic", "by_layout"]
WEEK = {"from": "2018-03-29", "days": 7}


def config(**settings):
    return parse_config({"plant": "plant.yaml"} | settings)


def test_the_shipped_config_spells_out_the_defaults_and_compares_every_method():
    shipped = parse_config(yaml.safe_load((ROOT / "config/config.yaml").read_text()))

    assert shipped == config(plant="examples/three_layout.yaml", compare=BASELINES)
    assert len(shipped.runs) == 9 * 4 * 2 + len(BASELINES)


def test_a_repeated_value_is_one_grid_point():
    grid = config(budgets=[24, 0, 24.0, "24"], deviations=["10%", 0.1], methods=["paper", "paper"])

    assert grid.runs == [SweepRun("paper", 0.1, 0), SweepRun("paper", 0.1, 24)]


@pytest.mark.parametrize(
    ("wanted", "shown"),
    [
        ({"budget": 6, "deviation": 0.1}, SweepRun("certified", 0.1, 6)),
        ({"budget": 120, "deviation": 0.01}, SweepRun("certified", 0.1, 12)),
        ({"budget": 3, "deviation": 0.15}, SweepRun("certified", 0.2, 6)),
    ],
)
def test_the_highlight_is_the_nearest_certified_run(wanted, shown):
    grid = config(budgets=[0, 6, 12], deviations=[0.1, 0.2], highlight=wanted)

    assert grid.runs_nearest_highlight[0] == shown


@pytest.mark.parametrize(
    ("settings", "key", "phrase"),
    [
        ({"Deviation": [0.1]}, "Deviation", "Did you mean deviations?"),
        ({"highlight": {"budgt": 1}}, "highlight.budgt", "Did you mean budget?"),
        ({"colour": "red"}, "colour", "The keys are plant, budgets"),
        ({2024: 1}, "2024", "Unknown key"),
        ({"highlight": 120}, "highlight", "must be a mapping"),
        ({"deviations": [5]}, "deviations", "write 5%"),
        ({"deviations": ["ten"]}, "deviations", "0.1 or 10%"),
        ({"budgets": [-1]}, "budgets", "from 0 up"),
        ({"budgets": [float("nan")]}, "budgets", "nan"),
        ({"budgets": [True]}, "budgets", "finite number"),
        ({"budgets": []}, "budgets", "empty"),
        ({"methods": ["exact"]}, "methods", "Use certified"),
        ({"samples": 2.5}, "samples", "whole number"),
        ({"samples": limits.MAX_SAMPLES + 1}, "samples", f"{limits.MAX_SAMPLES:,}"),
        ({"budgets": list(range(limits.MAX_GRID_POINTS))}, "budgets, deviations", "above the limit"),
        ({"time_limit": 0}, "time_limit", "above 0"),
        ({"time_limit": 30 * 86_400 + 1}, "time_limit", "up to 30 days"),
        ({"vary": ["co2_price"]}, "vary", "mapping of dotted paths"),
        ({"vary": {"co2_price": []}}, "vary.co2_price", "empty"),
        ({"vary": {"co2_price": [[1, 2]]}}, "vary.co2_price", "Use a number"),
        ({"vary": {key: list(range(100)) for key in "abcde"}}, "vary", "above the limit"),
        ({"variants": ["base"]}, "variants", "must be a mapping"),
        ({"variants": {"taxed": 80}}, "variants.taxed", "must be a mapping"),
        ({"variants": {False: {}}}, "variants", "in quotes"),
        (
            {"variants": {"a": {"co2_price": 1}}, "vary": {"co2_price": [2]}},
            "variants.a.co2_price",
            "vary sets",
        ),
        ({"variants": {str(name): {} for name in range(501)}}, "variants", "above the limit"),
        ({"figures": {"width": 89}}, "figures.width", "inches"),
        ({"figures": {"font_size": True}}, "figures.font_size", "points"),
        ({"figures": {"fontsize": 8}}, "figures.fontsize", "Did you mean font_size?"),
        ({"figures": {"labels": {"chp": ["a"]}}}, "figures.labels.chp", "Use a text"),
        ({"backtest": {"days": 7}}, "backtest.from", "missing"),
        ({"backtest": {"from": "12.3.2018", "days": 7}}, "backtest.from", "Use a date"),
        ({"backtest": WEEK | {"reliabilities": [95]}}, "backtest.reliabilities", "such as 95%"),
        ({"backtest": WEEK | {"methods": ["paper"]}}, "backtest.methods", "or perfect"),
        ({"plant": None}, "plant", "not a path"),
        ({"results": "out/{run}"}, "results", "as a pattern"),
    ],
)
def test_a_bad_setting_is_named_with_its_fix(settings, key, phrase):
    with pytest.raises(InputError) as raised:
        parse_config({"plant": "plant.yaml"} | settings)

    (problem,) = raised.value.problems
    assert problem.key == key
    assert phrase in problem.message


@pytest.mark.parametrize("null", [None, "null"])  # --config passes every value on as text
def test_null_and_named_variants_become_changes_to_the_plant(null):
    grid = config(vary={"a.max": [4, null]}, variants={2030: null, "new": {"a": null, "b": {"c": ["1.5"]}}})

    assert [tuple(mix.values()) for mix in grid.variants.values()] == [
        ("2030", 4),
        ("2030", "null"),
        ("new", 4),
        ("new", "null"),
    ]
    assert [list(grid.overrides(name).items()) for name in grid.variants][1:3] == [
        [("a.max", None)],
        [("a.max", 4), ("a", None), ("b", {"c": [1.5]})],
    ]
    assert parse_config(grid.model_dump(by_alias=True)).variants == grid.variants


def test_all_bad_settings_are_named_together():
    with pytest.raises(InputError) as raised:
        parse_config({"budgets": [0, -1], "highlight": {"budgt": 1}, "backtest": {"days": 0}})

    keys = {problem.key for problem in raised.value.problems}
    assert keys == {"plant", "budgets", "highlight.budgt", "backtest.from", "backtest.days"}


def test_a_repeated_key_is_named_with_its_line(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("seed: 1\nhighlight:\n  budget: 1\n  budget: 2\nseed: 2\n")

    with pytest.raises(InputError) as raised:
        check_config_file(path)

    assert [(problem.key, problem.line) for problem in raised.value.problems] == [
        ("highlight.budget", 4),
        ("seed", 5),
    ]


@pytest.mark.parametrize(
    ("content", "phrase"),
    [(b"seed: 1\n\tgap: 0\n", "line 2"), ("seed: 1".encode("utf-16"), "Save it as UTF-8")],
)
def test_a_config_that_cannot_be_read_is_explained(tmp_path, content, phrase):
    (tmp_path / "config.yaml").write_bytes(content)

    with pytest.raises(InputError, match=phrase):
        check_config_file(tmp_path / "config.yaml")


@pytest.mark.parametrize(
    ("number", "text"),
    [(120, "120"), (24.0, "24"), (-0.0, "0"), (1e-7, "0.0000001"), (0.1 + 0.2, "0.30000000000000004")],
)
def test_a_number_in_a_path_is_short_and_exact(number, text):
    assert number_text(number) == text
    assert SweepRun.named(SweepRun("paper", number, number).name) == SweepRun("paper", number, number)


def test_a_percentage_has_no_float_noise():
    assert percent_text(0.07) == "7"


@pytest.mark.parametrize("time_limit", [0.5, 60, 600, 86_400])
def test_the_solver_stops_before_the_wall_time(time_limit):
    assert solver_deadline(wall_minutes(time_limit)) >= time_limit
    for minutes in (1, 2, 5, 10, wall_minutes(time_limit)):  # a cluster's profile may allow less
        assert 0 < solver_deadline(minutes) <= 0.75 * 60 * minutes


def test_text_that_a_clusters_shell_would_act_on_is_refused():
    harmless = ["my results", "methods=['paper']", "結果 50%"]

    with pytest.raises(InputError) as raised:
        refuse_shell_characters([*harmless, "plant=$x.yaml", "`x`", "a\\b", 'it\'s "so"'])

    assert len(raised.value.problems) == 4


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("budgets: [0, 024]", "octal"),
        ("budgets: [0,5, 1,5]", "one number or two"),
        ("budgets: 0,5", "ambiguous"),
        ("samples: 1.000", "ambiguous"),
        ("time_limit: 1:30", "in seconds"),
        ("seed: 2025-13-45", "plain number"),
        ("backtest: {from: 2018-02-30}", "no date of the calendar"),
        ("results: on", "in quotes"),
        ("results: 1.10", "in quotes"),
        ("seed:\xa01\ngap: 0", "no-break space"),
        ("# nothing\n", "no keys"),
        pytest.param("seed: " + "[" * 5000, "nesting", id="deep"),
        pytest.param("#" * (limits.MAX_CONFIG_BYTES + 1), "limit", id="large"),
    ],
)
def test_what_yaml_would_misread_or_choke_on_is_refused(tmp_path, content, phrase):
    (tmp_path / "config.yaml").write_text(content, encoding="utf-8")

    with pytest.raises(InputError, match=phrase):
        check_config_file(tmp_path / "config.yaml")


def test_plain_values_pass_the_file_check(tmp_path):
    text = "results: 2024\nplant: 'on'\nbudgets: [0,6,12]\ngap: 0.001\ntime_limit: null\nseed: 07\n"
    (tmp_path / "config.yaml").write_text(text)

    check_config_file(tmp_path / "config.yaml")


@pytest.mark.parametrize("deviations", ["0,1", [0, 1]])
def test_a_decimal_comma_does_not_become_a_deviation_of_100_percent(deviations):
    with pytest.raises(InputError, match=r"Write 0\.1"):
        config(deviations=deviations)
    assert config(deviations=[0, "100%"]).deviations == (0, 1)


def test_a_method_may_be_in_any_letter_case():
    assert config(methods="Certified").methods == ("certified",)
