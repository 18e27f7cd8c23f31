"""Numbers, flags, names and times as people type them. Each reader raises ValueError with cause and fix."""

import math
import re
import unicodedata
from datetime import date, datetime, timedelta, timezone

from armeo.core.limits import MAX_MAGNITUDE, MAX_NAME_LENGTH
from armeo.core.text import quote
from armeo.series.stamp_text import DAY, END_OF_RANGE, TimeOfDay, parse_clock, parse_day, split_stamp

_NUMBER = re.compile(r"[-+]?(?:\d+(?:_\d+)*(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+\.\d+|(?:,\d{3}){2,}|(?:[ '’\xa0\u202f]\d{3})+(?:\.\d+)?)", re.ASCII
)
_COMMA_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}", re.ASCII)
_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


class Bare(str):
    """Text that stood without quotes in the file, and so may spell a number or `null`."""

    __slots__ = ()


def is_null(value: object) -> bool:
    return value is None or (isinstance(value, Bare) and value.lower() in ("null", "~"))


def is_blank(value: object) -> bool:
    return isinstance(value, str) and not value.strip()


def spells_number(text: str) -> bool:
    text = text.strip().replace("−", "-").removesuffix("%").rstrip()
    return len(text) < 400 and bool(_NUMBER.fullmatch(text) or _GROUPED.fullmatch(text))


def read_number(value: object, percent: bool = False) -> float:
    if isinstance(value, str):
        number: float = _parse_number(value, percent)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = value
    else:
        raise ValueError(f"{kind_of(value)} Write a number.")
    if number != number:
        raise ValueError("NaN is not a number. Write the missing value.")
    if abs(number) > MAX_MAGNITUDE:
        raise ValueError(
            f"Its size passes the limit of {MAX_MAGNITUDE:g}. Give a realistic value, or use larger units."
        )
    return float(number)


def _parse_number(written: str, percent: bool) -> float:
    if not spells_number(written):
        if is_blank(written) or is_null(written):
            raise ValueError("The value is missing. Write a number.")
        raise ValueError(f"{quote(written)} is not a number. Write one such as 1200 or 0.95, without a unit.")
    text = written.strip().replace("−", "-")
    if text.endswith("%"):
        if not percent:
            raise ValueError(f"{quote(written)} is a percentage, but this key is no share. Write the amount.")
        return _parse_number(text[:-1], percent=False) / 100
    if _COMMA_OR_THOUSANDS.fullmatch(text):
        raise ValueError(
            f"{quote(text)} is ambiguous. Write {text.replace(',', '')} or {text.replace(',', '.')}."
        )
    if _GROUPED.fullmatch(text):
        return float(re.sub(r"[^-\d.]", "", text))
    return float(text.replace(",", "."))


def read_share(value: object) -> float:
    return read_number(value, percent=True)


def read_limit(value: object) -> float:
    """A number, or infinity for `null` and `.inf`."""
    unlimited = value == math.inf or (isinstance(value, str) and value.lower().lstrip("+.") == "inf")
    return math.inf if unlimited or is_null(value) else read_number(value)


def read_whole(value: object) -> int:
    number = read_number(value)
    if not number.is_integer():
        raise ValueError(f"{number:g} is not a whole number. Write one.")
    return int(number)


def read_flag(value: object) -> bool:
    if isinstance(value, str | int) and str(value).lower() in _TRUE + _FALSE:
        return str(value).lower() in _TRUE
    raise ValueError(f"{kind_of(value)} Write true or false.")


def read_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str) or is_blank(value):
        raise ValueError(f"{kind_of(value)} Write text, in quotes if it holds brackets, commas or colons.")
    if any(char == "\0" or "\ud800" <= char <= "\udfff" for char in value):
        raise ValueError(f"{quote(value)} holds a character that is not text. Remove it.")
    return str(value)


def read_name(value: object) -> str:
    name = read_text(value)
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"The name passes the limit of {MAX_NAME_LENGTH} characters. Shorten it.")
    if any(unicodedata.category(char) in ("Cc", "Zl", "Zp") for char in name):
        raise ValueError(f"{quote(name)} holds a line break or a control character. Remove it.")
    return name


def read_moment(value: object) -> datetime:
    """A date and time in any form that a data file may have, since it is often copied from one."""
    text = value.isoformat() if isinstance(value, date) else value
    fix = "Write it year first, such as 2025-01-31 00:00."
    if not isinstance(text, str) or is_blank(text):
        raise ValueError(f"{kind_of(value)} {fix}")
    day_text, clock_text = split_stamp(text)
    day, clock = parse_day(day_text), parse_clock(clock_text) if clock_text else TimeOfDay(0)
    if day is None or clock is None or END_OF_RANGE.search(clock_text) or abs(clock.utc_offset or 0) >= DAY:
        raise ValueError(f"{quote(text)} is not a date and time that exists, from 1900 to 2200. {fix}")
    days = {day.day_first, None if day.separator == "." else day.month_first} - {None}
    # 25-03-11 may also have the year first.
    if len(days) != 1 or not re.search(r"\d{4}", day_text):
        raise ValueError(f"{quote(text)} leaves the order of day, month and year open. {fix}")
    # People write CET for the local clock in summer too.
    if clock.utc_offset and not re.search("[-+]", clock_text):
        raise ValueError(f"{quote(text)} abbreviates its zone. Remove that, and set `timezone`.")
    zone = None if clock.utc_offset is None else timezone(timedelta(seconds=clock.utc_offset))
    return datetime(1970, 1, 1, tzinfo=zone) + timedelta(days.pop() or 0, clock.seconds)


def kind_of(value: object) -> str:
    """A sentence that says what stands in the place of the expected value."""
    if value is None or is_blank(value):
        return "The value is missing."
    found = "A mapping" if isinstance(value, dict) else "A list" if isinstance(value, list) else quote(value)
    return f"{found} does not fit here."
