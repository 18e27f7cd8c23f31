"""Seeded fuzzing of the data reader."""

import csv
import io
from datetime import UTC, datetime, timedelta
from statistics import mean
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from armeo.core.errors import InputError
from tests.cases import SLOW
from tests.series.reading import counting, read, times

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=120 if SLOW else 40)

NUMBER_FORMS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    lambda value: f"{value:.2f}".replace(".", ","),
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", " ,")),
]
TIME_FORMS = [
    ["%Y-%m-%d %H:%M"],
    ["%d.%m.%Y", "%H:%M"],
    ["%d/%m/%Y %H:%M"],
    ["%m/%d/%Y", "%I:%M %p"],
    ["%Y-%m-%dT%H:%M%z"],
]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "meter.csv"


@seeded
@given(
    day=st.sampled_from(["2024-03-31", "2024-10-27", "2024-03-10", "2024-11-03", "2024-01-01", "2024-02-29"]),
    zone=st.sampled_from(["Europe/Berlin", "America/New_York", "Asia/Kolkata", "Europe/London"]),
    per_hour=st.sampled_from([1, 2, 4]),
    at_end=st.booleans(),
    energy=st.booleans(),
    backwards=st.booleans(),
    number_form=st.sampled_from(NUMBER_FORMS),
    time_form=st.sampled_from(TIME_FORMS),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Zähler 7, Halle; Süd\n\n"]),
    noise=st.randoms(use_true_random=True),
)
def test_any_mix_of_habits_gives_the_same_series(
    file,
    day,
    zone,
    per_hour,
    at_end,
    energy,
    backwards,
    number_form,
    time_form,
    delimiter,
    encoding,
    title,
    noise,
):
    midnight = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    readings = [noise.randint(-500_000, 500_000) / 100 for _ in range(36 * per_hour)]
    rows = []
    for row, reading in enumerate(readings):
        stamp = (midnight + timedelta(hours=(row + at_end) / per_hour - 6)).astimezone(ZoneInfo(zone))
        rows.append([*(stamp.strftime(form) for form in time_form), number_form(reading)])
    text = io.StringIO()
    header = ["date", "time", "load"][-len(rows[0]) :]
    csv.writer(text, delimiter=delimiter).writerows([header, *(rows[::-1] if backwards else rows)])
    file.write_bytes((title + text.getvalue()).encode(encoding))

    values = read(
        file, 26, day, zone=zone, stamps="end" if at_end else "start", values="energy" if energy else "power"
    )

    hours = [readings[hour * per_hour : (hour + 1) * per_hour] for hour in range(6, 32)]
    assert values == pytest.approx([sum(hour) if energy else mean(hour) for hour in hours], abs=1e-8)


@seeded
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 400),
            st.integers(0, 30),
            st.binary(max_size=3) | st.text(',;"\n\r:-+./ 019Z', max_size=4).map(str.encode),
        ),
        min_size=1,
        max_size=5,
    ),
    begin=st.sampled_from([None, "2024-10-27 00:00"]),
    zone=st.sampled_from([None, "Europe/Berlin"]),
)
def test_a_damaged_file_is_read_or_refused(file, edits, begin, zone):
    content = counting(times("2024-10-26 20:00", 16, 30)).encode()
    for position, length, insert in edits:
        content = content[:position] + insert + content[position + length :]
    file.write_bytes(content)

    try:
        assert len(read(file, 2, begin, zone=zone)) == 2
    except InputError as error:
        assert "meter.csv" in str(error) or "limit" in str(error)
