"""The ways in which a date and a time of day are written."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from armeo.series.encoding import spellings
from armeo.series.numbers import Cell, whole_number
from armeo.series.zones import MARKS

HOUR = 3600
DAY = 24 * HOUR

_EPOCH = date(1970, 1, 1).toordinal()
_LONGEST_STAMP = 80
MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar jän janv janvier ene enero",
            "feb february februar févr février febrero",
            "mar march mär mrz märz mars marzo mrt",
            "apr april avr avril abr abril",
            "may mai mayo maj mei",
            "jun june juni juin junio",
            "jul july juli juil juillet julio",
            "aug august août ago agosto",
            "sep sept september septembre septiembre",
            "oct october okt oktober octobre octubre",
            "nov november novembre noviembre",
            "dec december dez dezember déc décembre dic diciembre",
        ),
        start=1,
    )
    for name in names.split()
}

_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|^(?:mo|di|mi|do|fr|sa|so)\.?,? +")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.] ?|年)(\d\d?)(?:[-/.] ?|月)(\d\d?)[.日]?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_MONTH_WORD = r"(?P<month>[a-zäéû]{3,10})\.?"
_DAY_NUMBER = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_WITH_MONTH_NAME = (
    re.compile(rf"{_DAY_NUMBER}[-/ ]?{_MONTH_WORD},?[-/ ]?(?P<year>\d{{4}}|\d\d)", re.ASCII),
    re.compile(rf"{_MONTH_WORD}[-/ ]{_DAY_NUMBER},?[-/ ](?P<year>\d{{4}}|\d\d)", re.ASCII),
    re.compile(rf"(?P<year>\d{{4}})[-/ ]{_MONTH_WORD}[-/ ]{_DAY_NUMBER}", re.ASCII),
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[ab](?=:))?(?:[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
    r" ?[(\[]?(?:dst|[abx*]|(?P<zone>[a-z]{1,4}))??"  # DST, A and B mark a repeated hour, as its order does.
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?[)\]]?",
    re.ASCII,
)
END_OF_RANGE = re.compile(r" (?:-|to|bis) .*| ?–.*")
_CLOCK_WITHOUT_COLON = re.compile(r"(.{6,}?)[T ]+(\d\d?(?:[.h]\d\d){0,2} ?(?:[AaPp][Mm]|Z)?)", re.ASCII)
_COMPACT_STAMP = re.compile(r"(\d{8})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?", re.ASCII)

_TIGHT_RANGE = re.compile(r"(\d\d?:\d\d)-(\d\d?:\d\d)|(\d\d?:\d\d:\d\d)-(\d\d?:\d\d:\d\d)", re.ASCII)
_HOUR_RANGE = re.compile(r"(\d\d?)h?\s*[-–]\s*(\d\d?)h?")
_PERIOD = re.compile(
    r"(?:he|hh?|s?p|q|hour|period|slot)? ?(\d{1,3}) ?(?:[abx*]|q([1-4]))?", re.ASCII | re.IGNORECASE
)
# A zone has two offsets in a year.
_MOST_OFFSETS = 3


class ParsedDate(NamedTuple):
    """Days since 1970 under each order of day and month, or None where that gives no date."""

    day_first: int | None
    month_first: int | None
    # The sign between the parts of a date whose order is open, such as "/".
    separator: str = ""


class TimeOfDay(NamedTuple):
    seconds: int
    utc_offset: int | None = None
    mark: str = ""  # such as "cet", where that gave the offset


def split_stamp(text: str) -> tuple[str, str]:
    """The date and the time of day. Either may be empty."""
    colon = text.find(":")
    if colon > 1 and text[colon - 1] in "AB" and text[colon - 2].isdigit():  # 2A:00 and 2B:00
        return split_stamp(text[: colon - 1] + text[colon:])
    if colon > 0:
        cut = colon - 2 if colon > 1 and text[colon - 2].isdigit() else colon - 1
        return text[:cut], text[cut:]
    text = text.strip()
    if len(text) > _LONGEST_STAMP or parse_day(text):
        return text, ""
    if compact := _COMPACT_STAMP.fullmatch(text):
        return compact[1], f"{compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5] or ''}"
    parts = _CLOCK_WITHOUT_COLON.fullmatch(text)
    return (parts[1], parts[2]) if parts else (text, "")


def parse_day(text: str) -> ParsedDate | None:
    if len(text) > _LONGEST_STAMP:
        return None
    return next(filter(None, map(_parse_spelling, spellings(text))), None)


def _parse_spelling(text: str) -> ParsedDate | None:
    text = _WEEKDAY.sub(
        "", " ".join(text.removesuffix("T").lower().split()).strip(" ,_'-").removesuffix(" at")
    )
    if parts := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        number = _day_number(parts[1], int(parts[2]), int(parts[3]))
        return None if number is None else ParsedDate(number, number)
    if parts := _YEAR_LAST.fullmatch(text):
        first, second = int(parts[1]), int(parts[3])
        day = ParsedDate(_day_number(parts[4], second, first), _day_number(parts[4], first, second), parts[2])
        return None if day.day_first is None and day.month_first is None else day
    for pattern in _WITH_MONTH_NAME:
        if (parts := pattern.fullmatch(text)) and parts["month"] in MONTHS:
            number = _day_number(parts["year"], MONTHS[parts["month"]], int(parts["day"]))
            return None if number is None else ParsedDate(number, number)
    return None


def parse_clock(text: str, marks: Mapping[str, int] = MARKS) -> TimeOfDay | None:
    """The time of day, or None. A range such as `00:00 - 00:15` gives its start."""
    if len(text) > _LONGEST_STAMP:
        return None
    text = END_OF_RANGE.sub("", " ".join(text.lower().split()))
    parts = _CLOCK.fullmatch(text)
    if not parts or (parts["zone"] and parts["zone"] not in marks):
        return None
    hour = int(parts["hour"])
    if parts["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    seconds = (
        hour * HOUR
        + int(parts["minute"] or 0) * 60
        + round(float((parts["second"] or "0").replace(",", ".")))
    )
    if seconds > DAY:
        return None
    if parts["sign"]:
        offset = int(parts["hours"]) * HOUR + int(parts["minutes"] or 0) * 60
        return TimeOfDay(seconds, -offset if parts["sign"] == "-" else offset) if offset <= DAY else None
    return TimeOfDay(seconds, marks.get(parts["zone"]), parts["zone"] or "")


def clock_text(since_midnight: timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def is_time(cell: Cell) -> bool:
    """Whether a cell is a date, a time of day or both. Digits alone are not taken for one."""
    if not isinstance(cell, str) or cell.strip().isdigit():
        return False
    day, clock = split_stamp(cell)
    return bool(parse_day(day) or (clock and not day.strip() and parse_clock(clock)))


def period_number(cell: Cell) -> int | None:
    """The number of an hour or a period: 3, HE03, 3B for a repeated hour, or H1Q3 for the third quarter."""
    if not isinstance(cell, str) or not (parts := _PERIOD.fullmatch(cell.strip())):
        return whole_number(cell)
    return 4 * (int(parts[1]) - 1) + int(parts[2]) if parts[2] else int(parts[1])


def are_ranges(texts: Sequence[str]) -> bool:
    hours = [parts.groups() for text in texts if (parts := _HOUR_RANGE.fullmatch(text.strip()))]
    if 2 * sum(int(end) % 24 == (int(start) + 1) % 24 for start, end in hours) > len(texts):
        return len(set(hours)) > 1
    clocks = [" ".join(split_stamp(text)[1].lower().split()) for text in texts]
    if 2 * sum(bool(END_OF_RANGE.search(clock)) for clock in clocks) > len(texts):
        return True
    # 05:00-06:00 may also be a time with its UTC offset, but an offset stays the same from row to row.
    ends = [parts[2] or parts[4] for clock in clocks if (parts := _TIGHT_RANGE.fullmatch(clock))]
    changes = sum(before != after for before, after in pairwise(ends))
    return len(set(ends)) > _MOST_OFFSETS or 2 * changes >= len(texts)


def start_of_range(cell: Cell) -> str:
    """The start of a range of times. One with a spaced dash stays whole: `parse_clock` drops its end."""
    text = str(cell).strip()
    if hours := _HOUR_RANGE.fullmatch(text):
        return f"{hours[1]}:00"
    day, clock = split_stamp(text)
    return day + (tight[1] or tight[3]) if (tight := _TIGHT_RANGE.fullmatch(clock)) else text


def _day_number(year_text: str, month: int, day: int) -> int | None:
    year = int(year_text)
    if len(year_text) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - _EPOCH if 1900 <= year <= 2200 else None
    except ValueError:
        return None
