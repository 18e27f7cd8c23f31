"""Files that a plausible reading gets wrong without any sign of it."""

import pytest

from tests.series.reading import counting, read, refusal, times

DAY = "2025-03-03 00:00"
BERLIN = "Europe/Berlin"


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize("form", ["{:02}:00 - {:02}:00", "{:02}:00-{:02}:00", "{:02}\xa0-\xa0{:02}"])
@pytest.mark.parametrize("before", ["", "2025-03-03,"])
def test_a_range_says_itself_where_it_starts(save, before, form, stamps):
    header = "date,time,load" if before else "time,load"
    file = save(counting([before + form.format(hour, hour + 1) for hour in range(3)], header))

    assert read(file, 2, DAY, stamps=stamps) == [0, 1]


def test_three_shifts_are_not_taken_for_utc_offsets(save):
    shifts = ["2025-03-03 00:00-08:00", "2025-03-03 08:00-16:00", "2025-03-03 16:00-24:00"]

    assert read(save(counting(shifts)), 6, DAY, step_hours=4) == [0, 0, 1, 1, 2, 2]


def test_a_negative_offset_is_not_taken_for_a_range(save):
    file = save(counting([f"2025-03-03 0{hour}:00-05:00" for hour in (3, 4, 5)]))

    assert read(file, 2, "2025-03-03 09:00", zone="UTC") == [1, 2]


@pytest.mark.parametrize("form", ["2025-03-03 0{}:00 BST", "03.03. 0{}:00", "Mon 0{}:00", "2025-0{}"])
def test_times_that_cannot_be_read_are_not_passed_over(save, form):
    file = save(counting([form.format(number) for number in (3, 2, 1)]))

    assert f'"{form.format(3)}" cannot be read' in refusal(file, 3)
    assert read(file, 3, time_column="none") == [0, 1, 2]


def test_labels_and_meter_codes_are_not_times(save):
    file = save("label,code,load\nt1,1-0:16.7.0,5\nt2,1-0:16.7.0,6\n")

    assert read(file, 2) == [5, 6]


@pytest.mark.parametrize(
    ("header", "zone", "named"),
    [("time (UTC+1)", "Europe/London", "UTC+01:00"), ("MTU (CET/CEST)", "Europe/London", BERLIN)],
)
def test_a_header_that_names_another_clock_is_heeded(save, header, zone, named):
    file = save(counting(times(DAY, 9), f"{header},load"))

    assert f"`timezone: {named}`" in refusal(file, 2, "2025-03-03 06:00", zone=zone)
    assert read(file, 2, "2025-03-03 06:00", zone=zone, timezone=named) == [7, 8]
    assert read(file, 2, "2025-03-03 06:00", zone=BERLIN) == [6, 7]


def test_a_column_of_zones_is_heeded(save):
    file = save(counting([f"{time},UTC" for time in times(DAY, 9)], "time,Time Zone,load"))

    assert "`timezone: UTC`" in refusal(file, 2, "2025-03-03 06:00", zone=BERLIN)


@pytest.mark.parametrize(("suffix", "keys"), [("Z", {}), ("", {"timezone": "UTC"})])
def test_times_without_dates_keep_their_zone(save, suffix, keys):
    file = save(counting([f"{hour:02}:00{suffix}" for hour in range(24)]))

    assert read(file, 2, "2025-03-03 06:00", zone=BERLIN, **keys) == [5, 6]
    assert read(file, 1, DAY, zone=BERLIN, **keys) == [23]


def test_times_without_dates_follow_a_change_of_the_clocks(save):
    profile = save(counting([f"{hour:02}:00" for hour in range(24)]))
    long_day = save(counting(["01:00", "02:00", "02:00", "03:00"]), "long.csv")

    assert read(profile, 23, "2025-03-30 00:00", zone=BERLIN) == [0, 1, *range(3, 24)]
    ends = save(counting([f"{hour:02}:00" for hour in range(1, 25)]), "ends.csv")
    assert read(ends, 23, "2025-03-30 00:00", zone=BERLIN, stamps="end") == [0, 1, *range(3, 24)]
    assert read(profile, 25, "2025-10-26 00:00", zone=BERLIN) == [0, 1, 2, *range(2, 24)]
    assert read(ends, 25, "2025-10-26 00:00", zone=BERLIN, stamps="end") == [0, 1, 2, *range(2, 24)]
    assert read(long_day, 4, "2025-10-26 01:00", zone=BERLIN) == [0, 1, 2, 3]


@pytest.mark.parametrize("ends", [("22:59", "23:59"), ("23:00", "23:59")])
def test_an_end_may_be_stamped_with_its_last_minute(save, ends):
    file = save(counting([f"2025-03-03 {end}" for end in ends]))

    assert read(file, 2, "2025-03-03 22:00", stamps="end") == [0, 1]


def test_an_empty_last_column_does_not_hide_an_unquoted_comma(save):
    file = save("step,load,note\n1,990,\n2,1,200,\n3,980,\n")

    assert "line 3: The row has 4 cells" in refusal(file, 3)
    assert read(save("step,load,note\n1,990,\n2,1200,,\n"), 2) == [990, 1200]


@pytest.mark.parametrize("text", ["load,v\n1.200,a\n950,a\n", "load;v\n1.200;0.5\n950;0.5\n"])
def test_other_columns_do_not_outvote_what_looks_like_thousands(save, text):
    assert "`decimal: comma` if it is 1200" in refusal(save(text), 2)
    assert read(save(text), 2, decimal="comma") == [1200, 950]


def test_the_point_in_a_time_of_day_is_no_decimal_mark(save):
    file = save("date;time;load\n03.03.2025;00.00;1.200\n03.03.2025;01.00;1.350\n")

    assert "ambiguous" in refusal(file, 2, DAY)


def test_times_that_all_repeat_are_not_blamed_on_the_clocks(save):
    rows = [f"2025-03-03,{hour},{minute}" for hour in (0, 1) for minute in (0, 15, 30, 45)]

    message = refusal(save(counting(rows, "date,hour,x,load")), 2, DAY)

    assert '`time_column: ["date", "hour", "x"]`' in message
    assert "clocks" not in message
