"""Dates, clocks and intervals. Most tables count their rows from 0, so a value says which row was read."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from armeo import load_plant
from armeo.core.errors import InputError
from tests.series.reading import counting, read, refusal, times

BERLIN = "Europe/Berlin"
THREE_DAYS = times("2024-02-01", 72)
SECOND_DAY = list(range(24, 48))


def berlin_clock(first_utc, count, minutes=60):
    return [
        time.replace(tzinfo=UTC).astimezone(ZoneInfo(BERLIN)) for time in times(first_utc, count, minutes)
    ]


def naive(stamps):
    return [stamp.replace(tzinfo=None) for stamp in stamps]


def newest_first(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *reversed(rows)])


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M-05:00",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y %I %p",
        "%d.%m.%y %H.%M",
        "%d-%b-%Y %H:%M",
        '"%A, %B %d, %Y %H:%M"',
        "%Y%m%d%H%M",
        "%Y%m%d%H",
        "%Y%m%dT%H%M%S",
        "%d.%m.%Y %H:%M - %d.%m.%Y %H:59",
    ],
)
@pytest.mark.parametrize("order", [str, newest_first])
def test_ways_to_write_a_time(save, form, order):
    file = save(order(counting(time.strftime(form) for time in THREE_DAYS)))

    assert read(file, 24, "2024-02-02") == SECOND_DAY


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("date,time", lambda time: f"{time:%d/%m/%Y,%H:%M}"),
        ("time,date", lambda time: f"{time:%H:%M:%S,%Y-%m-%d}"),
        ("date,hour", lambda time: f"{time:%Y-%m-%d},{time.hour}"),
        ("date,Hour Ending", lambda time: f"{time:%Y-%m-%d},{time.hour + 1}"),
        ("date,period", lambda time: f"{time:%Y-%m-%d,%H:%M}-{time.hour + 1:02}:00"),
        ("date,from,to", lambda time: f"{time:%Y-%m-%d,%H:%M},{time.hour + 1}:00"),
        ("date,time", lambda time: f"{time:%Y-%m-%d,%H:%M}" if time.hour == 0 else f"{time:,%H:%M}"),
        ("Start,End", lambda time: f"{time},{time + timedelta(hours=1)}"),
        ("timestamp", lambda time: int(time.replace(tzinfo=UTC).timestamp())),
        ("date", lambda time: f"{(time - datetime(1899, 12, 30)) / timedelta(days=1):.6f}"),
        ("time", lambda time: time + timedelta(seconds=time.hour % 3 - 1)),
    ],
)
def test_ways_to_lay_out_times(save, header, write):
    file = save(counting(map(write, THREE_DAYS), f"{header},load"))

    assert read(file, 24, "2024-02-02") == SECOND_DAY


@pytest.mark.parametrize("time_column", ["day", "clock", ["day", "clock"], ["clock", "day"]])
def test_naming_either_half_of_a_pair_of_time_columns(save, time_column):
    file = save(counting((f"{time:%Y-%m-%d,%H:%M}" for time in THREE_DAYS), "day,clock,load"))

    assert read(file, 24, "2024-02-02", time_column=time_column) == SECOND_DAY


def test_a_profile_without_dates_is_any_day(save):
    file = save(counting(f"{time:%H:%M}" for time in times("2024-01-01", 48, 30)))

    assert read(file, 2, "2030-06-07 01:00", zone=BERLIN) == [2.5, 4.5]


def test_a_file_of_one_ambiguous_day_is_the_day_asked_for(save):
    file = save(counting(f"{time:%d/%m/%Y %H:%M}" for time in THREE_DAYS[:24]))

    for day in ("2024-02-01", "2024-01-02", None):
        assert read(file, 24, day) == list(range(24))
    assert "read as `date_order: day_first`" in refusal(file, 24, "2024-03-01")
    assert "no reading" in refusal(file, 24, "2024-01-02", date_order="day_first")


def test_days_that_fit_either_order_need_the_key(save):
    file = save(counting(["01/02/2024 00:00", "01/02/2024 01:00", "02/01/2024 00:00", "02/01/2024 01:00"]))

    assert "`date_order: day_first`" in refusal(file, 2, "2024-02-01")
    assert read(file, 2, "2024-02-01", date_order="day_first") == [0, 1]
    assert read(file, 2, "2024-02-01", date_order="month_first") == [2, 3]


def test_a_lone_row_covers_a_day_only_if_it_has_no_time_of_day(save):
    assert read(save("day,load\n2024-02-01,48\n"), 2, "2024-02-01", values="energy") == [2, 2]
    assert "from 2024-02-01 01:00" in refusal(save("time,load\n2024-02-01 00:00,48\n"), 2, "2024-02-01")


def test_a_header_that_says_utc_is_not_read_on_another_clock(save):
    file = save(counting(THREE_DAYS, "utc_time,load"))

    assert "`timezone: UTC`" in refusal(file, 1, "2024-02-02 00:00+01:00")
    assert read(file, 1, "2024-02-02 00:00+01:00", timezone="UTC") == [23]


def test_a_start_that_fits_only_swapped_dates_is_refused(save):
    file = save(counting(f"{time:%d/%m/%Y %H:%M}" for time in THREE_DAYS))

    assert "no reading for the time from 2024-01-02 00:00" in refusal(file, 24, "2024-01-02")


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [
        (["13/01/2024 01:00", "01/14/2024 01:00"], "has the month first"),
        (["2024-11-01 01:00", "2024-12-01 01:00", "13/01/2024 01:00"], "may have swapped"),
        (["01/01/2024", "01/02/2024", "01/03/2024"], "date_order"),
    ],
)
def test_dates_that_cannot_be_trusted(save, stamps, cause):
    assert cause in refusal(save(counting(stamps)), 1, "2024-01-13 01:00")


@pytest.mark.parametrize(
    ("minutes", "step_hours", "values", "expected"),
    [
        (15, 1, "power", [1.5, 5.5]),
        (15, 1, "energy", [6, 22]),
        (15, 0.5, "energy", [2, 10]),
        (120, 1, "power", [0, 0, 1, 1]),
        (120, 1, "energy", [0, 0, 0.5, 0.5]),
        # The first hour has 40 minutes of row 0 and 20 of row 1; the second, 20 of row 1 and 40 of row 2.
        (40, 1, "power", [1 / 3, 5 / 3]),
        (40, 1, "energy", [0.5, 2.5]),
        (5, 0.0833, "power", [0, 1, 2]),
    ],
)
def test_rows_finer_or_coarser_than_the_step(save, minutes, step_hours, values, expected):
    file = save(counting(times("2024-02-01", 8, minutes)))

    assert read(file, len(expected), "2024-02-01", step_hours, values=values) == pytest.approx(expected)


def test_a_daily_price_holds_for_all_25_hours_of_a_long_day(save):
    file = save("day,load\n2024-10-26,1\n2024-10-27,2\n2024-10-28,3\n")

    assert read(file, 27, "2024-10-26 23:00", zone=BERLIN) == [1, *[2] * 25, 3]


def test_monthly_energy_is_spread_over_the_month(save):
    file = save("month,load\n2023-01-01,744\n2023-02-01,1344\n2023-03-01,744\n2023-04-01,0\n")

    assert read(file, 2, "2023-02-28 23:00", values="energy") == pytest.approx([2, 1])


def test_a_file_may_change_its_spacing(save):
    file = save(counting(times("2025-09-27", 96) + times("2025-10-01", 400, 15)))

    assert read(file, 24, "2025-09-30") == list(range(72, 96))
    assert read(file, 1, "2025-10-01") == [97.5]


@pytest.mark.parametrize("midnight", ["2024-02-02 00:00", "2024-02-01 24:00", "2024-02-01 00:00"])
@pytest.mark.parametrize("order", [str, newest_first])
def test_stamps_at_the_end(save, midnight, order):
    file = save(order(counting([*THREE_DAYS[1:24], midnight, *THREE_DAYS[25:30]])))

    assert read(file, 26, "2024-02-01", stamps="end") == list(range(26))
    assert "`stamps: end`" in refusal(file, 24, "2024-02-01")


def test_a_header_that_says_end_needs_the_key(save):
    file = save(counting(THREE_DAYS, "Interval End,load"))

    assert "`stamps: end`" in refusal(file, 1, "2024-02-02")
    assert read(file, 1, "2024-02-02", stamps="end") == [25]


@pytest.mark.parametrize(
    ("day", "first_utc", "hours"),
    [("2024-03-31", "2024-03-30 23:00", 23), ("2024-10-27", "2024-10-26 22:00", 25)],
)
@pytest.mark.parametrize("order", [str, newest_first])
class TestClockChanges:
    def test_local_stamps(self, save, day, first_utc, hours, order):
        file = save(order(counting(naive(berlin_clock(first_utc, 4 * hours, 15)))))

        assert read(file, hours, day, zone=BERLIN) == [4 * hour + 1.5 for hour in range(hours)]
        assert "`timezone`" in refusal(file, hours, day)

    def test_stamps_with_offsets_need_no_zone(self, save, day, first_utc, hours, order):
        assert read(save(order(counting(berlin_clock(first_utc, hours)))), hours, day) == list(range(hours))

    def test_a_file_in_utc(self, save, day, first_utc, hours, order):
        file = save(order(counting(times(first_utc, hours))))

        assert read(file, hours, day, zone=BERLIN, timezone="UTC") == list(range(hours))

    @pytest.mark.parametrize("minutes", [15, 60])
    @pytest.mark.parametrize("clock", ["new", "old"])
    def test_end_stamps(self, save, day, first_utc, hours, order, minutes, clock):
        rows = hours * 60 // minutes
        edges = naive(berlin_clock(first_utc, rows + 1, minutes))
        ends = edges[1:] if clock == "new" else [edge + timedelta(minutes=minutes) for edge in edges[:-1]]

        values = read(save(order(counting(ends))), rows, day, minutes / 60, zone=BERLIN, stamps="end")

        assert values == list(range(rows))

    def test_a_clock_that_never_changes_is_noticed(self, save, day, first_utc, hours, order):
        assert "`timezone`" in refusal(save(order(counting(times(day, 48)))), hours, day, zone=BERLIN)


def test_a_series_start_is_in_the_series_zone(save):
    file = save(counting(THREE_DAYS))

    assert read(file, 1, "2030-01-01", zone=BERLIN, timezone="UTC+10", start="2024-02-02 00:00") == [24]


def test_files_on_different_clocks_need_the_plants_zone(save):
    local, utc = (
        save(counting(THREE_DAYS), "a.csv"),
        save(counting(f"{time}Z" for time in THREE_DAYS), "b.csv"),
    )
    layout = {
        "inputs": {"power": {"price": {"file": utc, "column": "load"}}},
        "converters": {"line": {"input": "power", "outputs": {"power": 1}, "max": 1}},
        "outputs": {"power": {"load": {"file": local, "column": "load"}, "shed_cost": 1}},
    }
    time = {"steps": 1, "start": "2024-02-02"}

    with pytest.raises(InputError, match=r"Set time\.timezone"):
        load_plant({"format": 1, "time": time, "layouts": {"site": layout}})
    plant = load_plant({"format": 1, "time": time | {"timezone": BERLIN}, "layouts": {"site": layout}})

    assert plant.layouts["site"].outputs["power"].load == (24,)
    assert plant.layouts["site"].inputs["power"].price == (23,)


@pytest.mark.parametrize(
    ("stamps", "words"),
    [
        (THREE_DAYS[:30] + THREE_DAYS[32:], "no reading for the time from 2024-02-02 06:00"),
        (THREE_DAYS[:40], "no reading for the time from 2024-02-02 16:00"),
        (
            THREE_DAYS[:24] + THREE_DAYS[24:48:2] + THREE_DAYS[48:],
            "no reading for the time from 2024-02-02 01:00",
        ),
        (THREE_DAYS[:31] + THREE_DAYS[30:], "line 33: The time 2024-02-02 06:00 is also on line 32"),
        ([*THREE_DAYS[:30], "2024-02-02 6h-ish", *THREE_DAYS[31:]], "line 32: There is no reading"),
        ([*THREE_DAYS, "2024-02-02 06:20"], "20 minutes after line 32"),
    ],
)
def test_nothing_is_filled_in_or_dropped(save, stamps, words):
    assert words in refusal(save(counting(stamps)), 24, "2024-02-02")


def test_faults_on_other_days_do_not_matter(save):
    text = counting(THREE_DAYS).replace("00:00,3\n", "00:00,n/a\n") + "2024-02-03 05:00,1,2\nTotal,99\n"

    assert read(save(text), 24, "2024-02-02") == SECOND_DAY


def test_without_a_start_the_file_must_be_the_plan(save):
    file = save(newest_first(counting(THREE_DAYS)))

    assert read(file, 72) == list(range(72))
    assert "time.start" in refusal(file, 24)


def test_energy_read_as_power_is_pointed_out(save, caplog):
    series = {"file": save(counting(times("2024-02-01", 4, 15), "time,Usage_kWh")), "column": "Usage_kWh"}

    def load(**keys):
        layout = {
            "sources": {"sun": {"carrier": "power", "available": 1}},
            "outputs": {"power": {"load": series | keys, "shed_cost": 1}},
        }
        plant = load_plant({"format": 1, "time": {"steps": 1}, "layouts": {"site": layout}})
        return plant.layouts["site"].outputs["power"].load

    assert (load(values="energy"), load(values="power"), caplog.text) == ((6,), (1.5,), "")
    assert load() == (1.5,)
    assert "values: energy" in caplog.text
