"""Delimiters, encodings, headers and numbers."""

import pytest

from armeo.core.limits import MAX_LINE_BYTES
from tests.series.reading import plant_with_price, read, refusal


@pytest.mark.parametrize(
    "text",
    [
        "step,load\n1,1.5\n2,-1200\n",
        "step;load\r\n1;1,5\r\n2;-1.200\r\n",
        "step\tload\r1\t1.5\r2\t-1,200",
        "step|load\n1|1,5\n2|−1\xa0200\n",
        'step,load\n1,"1,5"\n2,"-1.200,00"\n',
        "sep=;\nstep;load\n1;1.5\n2;-1'200\n",
        "Site A, north; 2024\n\nUnit,load\nMeter,17\n\n Step , LOAD \n\n1, 1.5\n,\n2, -1.2e3\n\n",
        "load\nstep,load\n1,1.5\n2,-1200\n",
        "# step,load\n1,1.5\n# a remark\n2,-1200\n",
        "step,load\n,kW\n1,1.5\n2,-1200\nTotal,-1198.5\nSource: our meter\n",
        "step,load,\n1,1.5 kW,\n2,(1200),\n",
        "step;load\n1;€1,50\n2;1200-\n",
        "step,load\n2,-1200\n1,1.5\n",
        "step,load\n1,1.5\nstep,load\n2,-1200\n",
        "step,load,remark\n1,1.5\n2,-1200,late\n",
        "load\n1,5\n-1200\n",
    ],
)
def test_one_table_however_it_is_written(save, text):
    assert read(save(text), 2) == [1.5, -1200]


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *(
            (encoding, "Wärme €")
            for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        ("cp1251", "Нагрузка"),
        ("cp1250", "Obciążenie"),
        ("cp932", "電力量"),
        ("gbk", "负荷"),
    ],
)
def test_encodings(save, encoding, header):
    file = save(f"{header};step\n1,5;1\n2,5;2\n", encoding=encoding)

    assert read(file, 2, column=header) == [1.5, 2.5]
    assert read(file, 2, column=header.upper()) == [1.5, 2.5]


def test_dates_periods_and_areas_in_another_code_page(save):
    rows = [
        f"2024年2月{day}日,{n},{area},{day * n}" for day in (1, 2) for n in range(1, 49) for area in "東西"
    ]
    file = save("\n".join(["受渡日,時刻コード,地域,価格", *rows]), encoding="cp932")

    assert read(file, 2, "2024-02-02 01:00", 0.5, column="価格", where={"地域": "西"}) == [6, 8]


@pytest.mark.parametrize(("saved_as", "encoding"), [("koi8_r", "KOI8-R"), ("utf-8-sig", "utf-8")])
def test_an_encoding_may_be_named(save, saved_as, encoding):
    file = save('"Нагрузка; кВт";step\n1,5;1\n', encoding=saved_as)

    assert read(file, 1, column="Нагрузка; кВт", encoding=encoding) == [1.5]


@pytest.mark.parametrize("encoding", ["ansi-ish", "base64", "idna"])
def test_an_unknown_encoding_is_refused(save, encoding):
    assert "is not an encoding" in refusal(save("load\n1\n"), 1, encoding=encoding)


def test_utf_8_is_recognised_when_the_first_block_ends_inside_a_character(save):
    rows = "load;note\n€7;a\n" + "# remark\n" * 10
    padding = MAX_LINE_BYTES - 1 - len(rows.encode())
    text = rows + ("#" + " x" * 49 + "\n") * (padding // 100) + "\n" * (padding % 100) + "€8;b\n"

    assert read(save(text), 2) == [7, 8]


@pytest.mark.parametrize(
    ("text", "keys", "value"),
    [
        ("a;load\n7;1.234\n", {"decimal": "point"}, 1.234),
        ("a;load\n7;1.234\n", {"decimal": "comma"}, 1234),
        ("a;load\n7,5;1.234\n", {}, 1234),
        ("a;load\n7.5;1.234\n", {}, 1.234),
        ("a;load\n7;0,234\n", {}, 0.234),
        ("a;load\n7;1.234.567\n", {}, 1234567),
        ("a,load\n7,1.234\n", {}, 1.234),
        ("a,load\n7,45%\n", {}, 0.45),
    ],
)
def test_the_decimal_mark_follows_the_evidence(save, text, keys, value):
    assert read(save(text), 1, **keys) == [value]


def test_a_row_outside_the_plan_can_settle_the_decimal_mark(save):
    file = save("time;load\n2024-01-01 00:00;1,234\n2024-01-01 01:00;1,5\n")

    assert read(file, 1, "2024-01-01") == [1.234]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a;load\n1;1.234\n2;987\n", ["line 2", "`decimal: point` if it is 1.234", "1234"]),
        ('a,load\n1,"1,234"\n2,987\n', ["ambiguous", "decimal"]),
        ("a;load\n1;1.5\n2;2,5\n", ["line 3", "does not fit a decimal point"]),
        ("a,load\n1,1,5\n2,2,5\n", ["line 2", "3 cells", "semicolons"]),
        ("a,load,b\n1,1.5,9\n2,9\n", ["line 3", "2 cells"]),
        ("a,load\n1,1\n2,\n", ["line 3", "missing"]),
        ("a,load\n1,1\n2,nan\n", ["line 3", '"nan" is not a number']),
        ("load\n1\n#N/A\n", ["line 3", '"#N/A" is not a number']),
        ("a,load\n1,1\n2,1e999\n", ["line 3", "inf"]),
        ("a,load\n1,1 kWh\n2,1 MWh\n", ["line 3", "one unit"]),
        ("a,lode\n1,1\n2,1\n", ["price.column", 'Did you mean "lode"']),
        ("Title\n\nwhen;heat\n1;1\n2;1\n", ['The header has "when", "heat"']),
        ("load,load\n1,2\n1,2\n", ["Columns 1 and 2", "Rename"]),
        ("load\n1\n2\n3\n", ["3 rows", "time.steps is 2"]),
        ("name,load\nnorth,1\nTotal,1\n", ["1 rows"]),
        ("a,load\n", ["no rows below the header"]),
        ("", ["no readable rows"]),
        ("<html><table>", ["web page"]),
    ],
)
def test_refusals(save, text, words):
    message = refusal(save(text), 2)

    assert "meter.csv" in message
    assert [word for word in words if word not in message] == []


def test_an_exact_header_wins_over_one_in_another_case(save):
    assert read(save("LOAD,load\n1,2\n"), 1) == [2]


def test_hours_of_the_day_may_start_at_any_hour(save):
    rows = "".join(f"{(6 + step) % 24},{step}\n" for step in range(24))

    assert read(save(f"hour,load\n{rows}"), 24) == list(range(24))


@pytest.mark.parametrize("hours", [(0, 1, 3, 4), (1, 2, 2, 3), (30, 45, 100, 115)])
def test_a_count_may_be_uneven(save, hours):
    rows = "".join(f"{hour},{step}\n" for step, hour in enumerate(hours))

    assert read(save(f"hour,load\n{rows}"), 4) == [0, 1, 2, 3]


def test_a_falling_temperature_is_no_count(save):
    assert read(save("load,T\n1,9\n2,8\n3,7\n"), 3) == [1, 2, 3]


def test_a_row_given_twice_does_not_stand_in_for_a_missing_one(save):
    assert "goes from 2 to 2" in refusal(save("hour,load\n1,5\n2,6\n2,6\n4,8\n"), 4)


def test_rows_sorted_by_value_are_refused(save):
    assert "goes from 3 to 1" in refusal(save("hour,load\n2,5\n3,6\n1,7\n4,8\n"), 4)


def test_scale_and_offset_come_after_energy_is_turned_to_power(save):
    # 3 kWh in half an hour is 6 kW; 6 × 10 + 1.
    assert read(save("load\n3\n"), 1, step_hours=0.5, values="energy", scale=10, offset=1) == [61]


def test_the_data_table_takes_the_keys_of_a_file(save):
    data = {"file": save("time;p\n01/02/2024 01:00;1.234\n"), "decimal": "comma", "stamps": "end"}

    plant = plant_with_price(
        "p", {"steps": 1, "start": "2024-02-01"}, data=data | {"date_order": "day_first"}
    )

    assert plant.layouts["site"].inputs["power"].price == (1234,)


def test_a_missing_file_suggests_its_neighbour(save):
    assert 'Did you mean "meter.csv"' in refusal(save("load\n1\n").with_name("metre.csv"), 1)


def test_a_directory_is_refused(tmp_path):
    assert "directory" in refusal(tmp_path, 1)
