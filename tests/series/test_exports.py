"""Publishers' layouts with invented numbers, as exported and as saved again."""

import csv
import io
import re
from pathlib import Path

import openpyxl
import pytest
import yaml

from armeo.core.errors import InputError
from tests.series.reading import follow_advice, price_of

EXPORTS = Path(__file__).with_name("exports")
CASES = yaml.safe_load((EXPORTS / "cases.yaml").read_text(encoding="utf-8"))
TEXTS = [name for name, case in CASES.items() if case["series"]["file"].endswith((".csv", ".txt"))]
NEEDS_ADVICE = ["enedis_end_stamps", "uncalculated_formulas"]


def series_of(name):
    return CASES[name]["series"] | {"file": EXPORTS / CASES[name]["series"]["file"]}


@pytest.mark.parametrize("name", [name for name in CASES if name not in NEEDS_ADVICE])
def test_an_export_is_read_as_it_is(name):
    assert price_of(series_of(name), CASES[name]["time"]) == pytest.approx(CASES[name]["expected"])


def test_end_stamps_that_a_file_betrays_are_refused():
    with pytest.raises(InputError, match=r"run from 00:30 to 00:00.*`stamps: end`"):
        price_of(series_of("enedis_end_stamps"), CASES["enedis_end_stamps"]["time"])


def test_formulas_without_results_are_refused_until_replaced(tmp_path):
    series, case = series_of("uncalculated_formulas"), CASES["uncalculated_formulas"]
    with pytest.raises(InputError, match=r'line 26.*"=335\+1" was never calculated'):
        price_of(series, case["time"])

    book = openpyxl.load_workbook(series["file"])
    for cell in book.active["B"][1:]:
        cell.value = sum(map(int, cell.value[1:].split("+")))
    book.save(tmp_path / "values.xlsx")

    assert price_of(series | {"file": tmp_path / "values.xlsx"}, case["time"]) == case["expected"]


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("enedis_end_stamps", "stamps"),
        *(
            (name, key)
            for name, case in CASES.items()
            for key in ("stamps", "time_column", "timezone")
            if key in case["series"]
        ),
    ],
)
def test_the_advice_for_a_key_left_out_gives_the_right_values(name, key):
    series, time = series_of(name), CASES[name]["time"]
    series.pop(key, None)
    if key == "timezone":
        time = time | {"start": "2020-06-14 02:00", "timezone": "Europe/Rome"}

    assert follow_advice(series, time) == pytest.approx(CASES[name]["expected"])


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "where" in case["series"]])
def test_without_where_the_choices_are_listed(name):
    series, time = series_of(name), CASES[name]["time"]
    [(column, value)] = series.pop("where").items()

    with pytest.raises(InputError, match=f'`where: {{"{column}": ') as caught:
        price_of(series, time)

    assert f'"{value}"' in str(caught.value)
    assert len(follow_advice(series, time)) == time["steps"]


@pytest.mark.parametrize("name", ["entsoe_old_spring", "entsoe_new_spring", "entsoe_new_autumn"])
def test_a_file_in_local_time_is_never_given_a_fixed_offset(name):
    time = CASES[name]["time"] | {"timezone": None}

    assert follow_advice(series_of(name), time) == pytest.approx(CASES[name]["expected"])


MORE = yaml.safe_load((EXPORTS / "more_cases.yaml").read_text(encoding="utf-8"))
CAUSES = {
    "open_meteo_zone": "above the header state the zone UTC",
    "register_as_energy": "as a meter's register does",
    "influx_annotated": "Several columns hold times",
    "open_meteo_tables": "line 78: A second table begins here",
    "nem12_channels": "NEM12.*lines that begin with 300.*leave `column` out",
    "entsoe_api": "XML.*a column of times and a column of values",
}


def as_advised(name, text):
    """The file, edited by hand as its refusal says."""
    lines = text.splitlines()
    if name == "entsoe_api":
        return "time,price.amount\n" + "".join(
            f"2025-07-16 {hour:02}:00,{price}\n"
            for hour, price in enumerate(re.findall(r"amount>([-\d.]+)", text))
        )
    return "\n".join({"open_meteo_tables": lines[:77], "nem12_channels": lines[2:5]}.get(name, lines))


@pytest.mark.parametrize("name", MORE)
def test_an_export_is_read_or_its_refusal_leads_to_the_right_values(save, name):
    case = MORE[name]
    series = case["series"] | {"file": EXPORTS / case["series"]["file"]}
    if case.get("may_refuse"):
        with pytest.raises(InputError, match=CAUSES[name]):
            price_of(series, case["time"])
        series["file"] = save(as_advised(name, series["file"].read_text(encoding="utf-8")))
        if name == "nem12_channels":
            del series["column"]
        values = follow_advice(series, case["time"])
    else:
        values = price_of(series, case["time"])

    assert values == pytest.approx(case["expected"], abs=1e-3)


@pytest.mark.parametrize(("name", "key"), [("register", "values"), ("home_assistant", "between")])
def test_the_advice_for_a_kind_of_rows_left_unnamed(name, key):
    case = MORE[name]
    series = case["series"] | {"file": EXPORTS / case["series"]["file"], key: None}

    assert follow_advice(series, case["time"]) == pytest.approx(case["expected"], abs=1e-3)


def rows_of(file):
    content = file.read_bytes()
    text = content.decode("cp1252" if file.name.startswith("omie") else "utf-8-sig")
    delimiter = ";" if text.count(";") > 20 else ","
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def as_text(delimiter, encoding="utf-8", title=(), **dialect):
    def write(rows, path):
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=delimiter, **dialect).writerows([*title, *rows])

    return write


def as_workbook(rows, path):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(
            [float(cell) if re.fullmatch(r" *-?\d+(\.\d\d?)?", cell) else cell for cell in row]
        )
    book.save(path)


@pytest.mark.parametrize(
    "write",
    [
        as_text("\t", "utf-16"),
        as_text(",", "utf-8-sig", quoting=csv.QUOTE_ALL),
        as_text(";", "cp1252", title=[["Export of meter 7"], []]),
        as_workbook,
    ],
    ids=["tabs", "quoted", "title", "workbook"],
)
@pytest.mark.parametrize("name", TEXTS)
def test_an_export_saved_again(tmp_path, name, write):
    series = series_of(name)
    write(rows_of(series["file"]), tmp_path / "saved")

    values = follow_advice(series | {"file": tmp_path / "saved"}, CASES[name]["time"])

    assert values == pytest.approx(CASES[name]["expected"])
