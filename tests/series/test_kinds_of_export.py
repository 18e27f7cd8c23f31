"""Other files of the exports' kinds. Tables count their rows from 0, so a value says which row was read."""

import subprocess
import sys
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.series.reading import counting, follow_advice, read, refusal, times

BERLIN, LONDON, CHICAGO = "Europe/Berlin", "Europe/London", "America/Chicago"
SPRING, AUTUMN = "2024-03-31", "2024-10-27"
TWO_DAYS = times("2024-02-13", 192, 15)


def upto(last, first=1):
    return list(range(first, last + 1))


def local(day, zone, count, minutes=60):
    return pd.date_range(day, periods=count, freq=f"{minutes}min", tz=zone)


def advised(file, steps, start, step_hours=1, zone=None, **keys):
    time = {"steps": steps, "step_hours": step_hours, "start": start, "timezone": zone}
    return follow_advice({"file": file, "column": "load", **keys}, time)


@pytest.mark.parametrize(
    ("day", "labels"),
    [
        (SPRING, upto(23)),
        (SPRING, [1, 2, *upto(24, 4)]),
        (SPRING, [1, *upto(24, 3)]),
        (SPRING, [0, 1, *upto(23, 3)]),
        (SPRING, upto(46)),
        (SPRING, upto(92)),
        (SPRING, [*upto(8), *upto(96, 13)]),
        (AUTUMN, upto(25)),
        (AUTUMN, upto(24, 0)),
        (AUTUMN, [1, 2, "3A", "3B", *upto(24, 4)]),
        (AUTUMN, [1, 2, "2A", *upto(24, 3)]),
        (AUTUMN, [1, 2, 25, *upto(24, 3)]),
        (AUTUMN, upto(50)),
        (AUTUMN, upto(100)),
        (AUTUMN, [*upto(12), *upto(96, 9)]),
    ],
)
@pytest.mark.parametrize("stamps", [None, "end"])
def test_numbered_periods_when_the_clocks_change(save, day, labels, stamps):
    per_hour = round(len(labels) / 24)
    stamps = None if labels[0] == 0 else stamps
    next_day = f"{datetime.fromisoformat(day) + timedelta(1):%Y-%m-%d}"
    rows = [f"{day},{label}" for label in labels]
    rows += [f"{next_day},{labels[0] + period}" for period in range(24 * per_hour)]

    values = read(
        save(counting(rows, "date,period,load")), len(rows), day, 1 / per_hour, BERLIN, stamps=stamps
    )

    assert values == list(range(len(rows)))


def test_counted_periods_need_neither_order_nor_the_rest_of_the_day(save):
    rows = [f"2024-10-26,{period},0" for period in upto(48)] + [f"{AUTUMN},{n},{n}" for n in upto(50)]

    for kept in (rows[::-1], rows[1::2] + rows[::2], rows[:58]):
        file = save("\n".join(["Settlement Date,Settlement Period,load", *kept]))
        assert read(file, 10, AUTUMN, 0.5, LONDON) == upto(10)


def test_a_long_day_in_the_wrong_zone_is_refused(save):
    file = save(counting([f"{AUTUMN},{hour}" for hour in upto(25)], "date,hour,load"))

    assert "too many periods" in refusal(file, 24, AUTUMN, zone="UTC")


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("Year,Month,Day,Hour,Minute", "{0:%Y,%m,%d,%H,%M}"),
        ("Tag,Monat,Jahr,Zeit", "{0:%d,%b,%Y,%H:%M}"),
        ("Month,Day,Hour,Minute", "{0:%m,%d,%H,%M}"),
        ("DeliveryDate,DeliveryHour,DeliveryInterval", "{0:%m/%d/%Y},{1},{2}"),
        ("date,hour,period", "{0:%F},{1},{3}"),
        ("Data,Periodo", "{0:%Y%m%d},H{1}Q{2}"),
        ("date,time", "{0:%F,%H%M}"),
        ("date,time", "{0:%F},{4:.6f}"),
        ("date,time,half", "{0:%F,%I:%M,%p}"),
        ("date,Zeitscheibe Nr", "{0:%F},{3}"),
        ("yr,mo,dy,hr,min", "{0:%y,%m,%d,%H,%M}"),
        ("published,date,slot", "2024-02-12 13:00,{0:%F},Slot {3}"),
        ("date,hour,k", "{0:%F},{1},Q{2}"),
        (None, "{0:%Y,%m,%d},{3}"),
        (None, "{0:%Y,%m,%d,%H,%M}"),
        (None, "{0:%Y%m%d},{1},{2}"),
        (None, "{0:%d.%m.%Y %H:%M}"),
    ],
)
def test_times_in_several_columns(save, header, write):
    rows = [
        write.format(time, time.hour + 1, row % 4 + 1, row % 96 + 1, row % 96 / 96)
        for row, time in enumerate(TWO_DAYS)
    ]
    text = counting(rows, f"{header},load" if header else "MARGINALPDBC,")
    column = "load" if header else write.count(",") + 2

    assert advised(save(text), 96, "2024-02-14", 0.25, column=column) == upto(191, 96)


def test_hour_and_interval_through_a_repeated_hour(save):
    rows = [f"11/03/2024,{hour},{part}" for hour in [1, 2, *upto(24, 2)] for part in upto(4)]
    file = save(counting(rows, "DeliveryDate,DeliveryHour,DeliveryInterval,load"))

    assert read(file, 100, "2024-11-03", 0.25, CHICAGO) == list(range(100))


@pytest.mark.parametrize("filler", ["", "-", "N/A", "0", "0.00", "-9999"])
@pytest.mark.parametrize(("first", "real", "stamps"), [(0, 0, "start"), (1, 0, "end"), (1, 1, "end")])
def test_placeholders_for_the_skipped_hour(save, filler, first, real, stamps):
    # With end stamps, the last interval before the change is at 02:00 or at 03:00.
    cells = [*upto(8 - real), *[filler] * 4, *upto(16, 9 - real)]
    rows = [f"{time},{cell}" for time, cell in zip(times(SPRING, 21, 15)[first:], cells, strict=False)]

    assert read(save("\n".join(["time,load", *rows])), 16, SPRING, 0.25, BERLIN, stamps=stamps) == upto(16)


def test_a_night_of_zeros_on_a_fixed_clock_holds_no_placeholder(save):
    file = save("time,load\n" + "".join(f"{time},{max(0, time.hour - 6)}\n" for time in times(SPRING, 24)))

    assert "If the file's clock never changes" in refusal(file, 23, SPRING, zone=BERLIN)
    assert read(file, 8, SPRING, zone=BERLIN, timezone="UTC+01:00")[-2:] == [0, 1]


def test_a_file_in_local_time_must_follow_both_changes_of_the_clocks(save):
    spring = local(SPRING, BERLIN, 23).tz_localize(None)
    lacks_an_hour = save(counting([*spring, *times(AUTUMN, 24)]))
    has_an_hour_too_many = save(counting(times(SPRING, 24), "time (CET/CEST),load"), "named.csv")

    assert "Otherwise add the missing rows" in refusal(lacks_an_hour, 25, AUTUMN, zone=BERLIN)
    assert "Otherwise remove those rows" in refusal(has_an_hour_too_many, 23, SPRING, zone=BERLIN)


@pytest.mark.parametrize(("day", "zone"), [(AUTUMN, BERLIN), (AUTUMN, LONDON), ("2024-11-03", CHICAGO)])
@pytest.mark.parametrize("form", ["%F %H:%M %Z", "%F %H:%M (%Z)"])
@pytest.mark.parametrize("marked", [range(24), (1, 2)])
def test_zone_marks_tell_the_repeated_hour_in_any_order(save, day, zone, form, marked):
    stamps = [time.strftime(form if time.hour in marked else "%F %H:%M") for time in local(day, zone, 25)]
    header, *rows = counting(stamps).splitlines()

    assert read(save("\n".join([header, *sorted(rows)])), 25, day, zone=zone) == list(range(25))


def test_cet_is_the_local_clock_unless_the_file_shows_otherwise(save):
    def stamped(first, count):
        return save(counting(f"{time:%F %H:%M} CET" for time in times(first, count)))

    assert read(stamped("2024-07-01", 9), 2, "2024-07-01 04:00", zone=BERLIN) == [4, 5]
    assert read(stamped("2024-07-01", 9), 2, "2024-07-01 04:00", zone="CET") == [4, 5]
    assert read(stamped("2024-07-01", 9), 2, "2024-07-01 04:00", zone=BERLIN, timezone="UTC+1") == [3, 4]
    assert read(stamped(SPRING, 9), 2, f"{SPRING} 04:00", zone=BERLIN) == [3, 4]
    headed = save(counting(times("2024-07-01", 9), "time (CET),load"))
    assert advised(headed, 2, "2024-07-01 04:00", zone=LONDON) == [5, 6]


@pytest.mark.parametrize(
    ("labels", "keys"),
    [
        ([f"{time:%H:%M}" for time in times(SPRING, 48, 30)], {}),
        ([f"{time:%H:%M}" for time in times(f"{SPRING} 00:30", 48, 30)], {"stamps": "end"}),
        ([f"kWh {time:%H:%M}-{time + timedelta(minutes=30):%H:%M}" for time in times(SPRING, 48, 30)], {}),
        ([f"HH{period:02}" for period in upto(48)], {}),
        (list(map(str, upto(48))), {}),
    ],
)
def test_a_day_in_each_row(save, labels, keys):
    rows = [["site", "date", "total", *labels]]
    rows += [
        [site, f"{day}/02/2024", 5, *upto(base + 47, base)]
        for site, day, base in [("north", 13, 0), ("south", 13, 200), ("north", 14, 48), ("south", 14, 248)]
    ]
    file = save("\n".join(",".join(map(str, row)) for row in rows))

    assert advised(file, 48, "2024-02-14", 0.5, column=None) == upto(95, 48)
    assert read(file, 48, "2024-02-14", 0.5, column=None, where={"Site": "South"}, **keys) == upto(295, 248)
    assert read(file, 48, "2024-02-14", 0.5, column="south", **keys) == upto(295, 248)


@pytest.mark.parametrize("spare", ["", "0", None])
def test_a_form_with_room_for_the_long_day(save, spare):
    days = {"2024-03-30": 48, SPRING: 46, AUTUMN: 50}
    rows = [
        [day, *upto(count), *([] if spare is None else [spare] * (50 - count))] for day, count in days.items()
    ]
    file = save("\n".join(",".join(map(str, row)) for row in [["date", *upto(50)], *rows]))

    for day, count in days.items():
        assert read(file, count, day, 0.5, LONDON, column=None) == upto(count)


def test_hours_3a_and_3b_across_the_columns(save):
    header = ["Delivery day", *(f"Hour {hour}" for hour in [1, 2, "3A", "3B", *upto(24, 4)])]
    rows = [
        [AUTUMN, *upto(25)],
        ["2024-10-26", 1, 2, 3, "", *upto(24, 4)],
        [SPRING, 1, 2, "", "", *upto(23, 3)],
    ]
    file = save("\n".join(",".join(map(str, row)) for row in [header, *rows]))

    assert read(file, 49, "2024-10-26", zone=BERLIN, column=None) == upto(24) + upto(25)
    assert read(file, 23, SPRING, zone=BERLIN, column=None) == upto(23)


def test_rows_of_one_day_whose_date_is_in_the_title(save):
    rows = [["Report", "14/05/2024"], ["", *upto(24)], ["Spain", *upto(34, 11)], ["Portugal", *upto(44, 21)]]
    file = save("\n".join(";".join(map(str, row)) for row in rows))

    assert advised(file, 24, "2024-05-14", column=None) == upto(34, 11)
    assert "no reading for the time from 2024-05-15" in refusal(file, 24, "2024-05-15", column="Spain")
    assert 'Did you mean "Portugal"' in refusal(file, 24, "2024-05-14", column="Portugl")


def test_where_takes_numbers_and_names_what_there_is(save):
    rows = [
        f"{time},{area},{kind}" for time in times("2024-02-13", 3) for area in (901, 902) for kind in "ab"
    ]
    file = save(counting(rows, "time,id,kind,load"))

    assert read(file, 3, where={"id": 902, "kind": "a"}) == [2, 6, 10]
    assert advised(file, 3, None) == [0, 4, 8]
    assert 'It has "901", "902"' in refusal(file, 3, where={"id": 903})
    assert "Write a column and its value" in refusal(file, 3, where="a")


def test_areas_one_after_another_are_not_taken_for_days(save):
    file = save(counting([f"{area},{hour}:00" for area in "NS" for hour in range(24)], "area,time,load"))

    assert "`where" in refusal(file, 24, "2024-02-13")


def test_a_position_is_not_taken_for_a_reading(save):
    file = save("13.02.2024;00:00;3\n13.02.2024;01:00;4,5\n")

    assert read(file, 2, column=3) == [3, 4.5]
    assert "has no header" in refusal(file, 2)
    assert read(save("7\n8.5\n"), 2, column=1) == [7, 8.5]
    assert "`column` is needed" in refusal(file, 2, column=None)


def test_hour_ending_from_0_is_not_read_as_starts(save):
    file = save(counting([f"{time:%F,%H}" for time in times("2024-02-13", 72)], "date,Hour Ending,load"))

    assert advised(file, 2, "2024-02-14") == [25, 26]


@pytest.mark.parametrize("first", [0, 1])
def test_a_bare_hour_column_heeds_the_start(save, first):
    file = save(counting(upto(23 + first, first), "hour,load"))

    assert read(file, 3, "2024-02-13 06:00") == [6, 7, 8]
    assert read(file, 24, "2024-02-13") == list(range(24))
    assert "`time_column: none`" in refusal(file, 24, "2024-02-13 06:00")
    assert advised(file, 24, "2024-02-13 06:00") == list(range(24))


@pytest.mark.parametrize("dates", [("13 Feb", "14 Feb"), ("2/13", "2/14"), ("130224", "140224")])
def test_dates_that_cannot_be_read_never_leave_the_rows_in_order(save, dates):
    assert "cannot be read" in refusal(save(counting(dates, "date,load")), 2, "2024-02-14", 24)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("step,load,note\n1,1,5\n2,2,5\n", "load"),
        ("step,load,x\n1,1,5\n2,2\n", "load"),
        ("step,price,load,x\n1,1,5,7\n2,2,8\n", "load"),
        ("1,5\n2,5\n", 1),
    ],
)
def test_an_unquoted_comma_that_fills_a_spare_column(save, text, column):
    assert "semicolons" in refusal(save(text), 2, column=column)


@pytest.mark.parametrize("sentinel", ["-9999", "-999", "-9999.0", "-999.9", "99999", "-32768"])
def test_a_sentinel_is_no_reading(save, sentinel):
    message = refusal(save(f"load\n80\n{sentinel}\n-20\n"), 3)
    written = message.rpartition("write ")[2].rstrip(".\n")

    assert "line 3" in message
    assert read(save(f"load\n80\n{written}\n-20\n"), 3)[1] == pytest.approx(float(sentinel), abs=0.002)


def test_nines_among_their_like_are_readings(save):
    assert read(save("load\n9999\n9800\n-700\n-999\n"), 4) == [9999, 9800, -700, -999]


def test_serial_dates_in_a_workbook_that_counts_from_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    # 1 January 2024 is 120 years and 30 leap days after day zero.
    for row in [["date", "load"], *([120 * 365 + 30 + hour / 24, hour] for hour in range(4))]:
        book.active.append(row)
    book.save(tmp_path / "mac.xlsx")

    assert read(tmp_path / "mac.xlsx", 2, "2024-01-01 01:00") == [1, 2]


def test_parquet_with_a_named_range_or_periods_as_its_index(tmp_path):
    for index in (pd.RangeIndex(24, name="hour"), pd.period_range("2024-02-13", periods=24, freq="h")):
        pd.DataFrame({"load": range(24)}, index).to_parquet(tmp_path / "meter.parquet")
        assert read(tmp_path / "meter.parquet", 2, "2024-02-13 06:00") == [6, 7]


def test_parquet_needs_no_zone_database_of_the_system(tmp_path):
    pd.DataFrame({"load": range(25)}, local(AUTUMN, BERLIN, 25)).to_parquet(tmp_path / "meter.parquet")
    code = f"from tests.series.reading import read; print(read({str(tmp_path / 'meter.parquet')!r}, 25)[-1])"
    hidden = {"PYTHONTZPATH": "", "TZDIR": str(tmp_path), "PYTHONPATH": ":".join(sys.path)}

    assert subprocess.check_output([sys.executable, "-c", code], env=hidden, text=True).strip() == "24.0"


@pytest.mark.parametrize(("header", "cells"), [("year,doy", "2024,12"), ("day", "12")])
def test_part_of_a_date_is_not_passed_over(save, header, cells):
    file = save(counting([f"{cells},{hour}:00" for hour in range(24)], f"{header},time,load"))

    assert "only part of a date" in refusal(file, 24, "2024-01-13")


def test_times_that_cannot_be_read_are_not_offered_as_areas(save):
    file = save(counting([f"2024-01-13,{hour} o'clock" for hour in range(24)], "date,time,load"))

    assert "If these are times" in refusal(file, 24, "2024-01-13")


def test_a_short_day_by_the_clock_that_is_not_over(save):
    file = save(counting([f"{SPRING},{hour}" for hour in [1, 2, *upto(12, 4)]], "date,Hour Ending,load"))

    assert read(file, 11, SPRING, zone=BERLIN) == list(range(11))


def test_a_total_below_numbered_hours(save):
    text = counting([f"2024,2,13,{hour}" for hour in upto(24)], "year,month,day,hour,load")

    assert read(save(f"{text}48576,48,312,300,276\n"), 2, "2024-02-13 06:00") == [6, 7]


def test_other_numbers_under_a_header_of_time_are_not_times(save):
    daily = save("date,hours,period,load\n2024-02-13,24,1,5\n2024-02-14,24,2,6\n")
    plain = save("load,h\n5,1\n6,1\n", "plain.csv")

    assert read(daily, 2, "2024-02-13", 24) == read(plain, 2, "2024-02-13 06:00") == [5, 6]
