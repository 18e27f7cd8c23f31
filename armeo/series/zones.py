"""Time zones by the names that people write."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from armeo.core.text import closest, fold, quote

_FIXED = re.compile(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.ASCII | re.IGNORECASE)

_NAMED_OFFSET = re.compile(
    r"(?:utc|gmt) ?([-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?)(?!\d)", re.ASCII | re.IGNORECASE
)

_ZONE_KEY = re.compile(
    r"\W*(?:time[ _-]?zone|tz|zeitzone|tijdzone|fuseau horaire|zona horaria"
    r"|(?:utc|gmt)[ _]offset\w*)\b[\s:=]*",
    re.IGNORECASE,
)
_ABOUT_TIMES = re.compile(
    r"\b(?:times|time ?stamps?|dates|time (?:is|in)|zeiten|zeitangaben|zeitstempel)\b"
    r"|^\W*(?:utc|gmt)[-+\d: ]*\W*$",
    re.IGNORECASE,
)

# "(UTC+01:00) Berlin", "GMT Standard Time" and "UTC+1/UTC+2" name a local clock by its offset in winter.
_LOCAL_CLOCK = re.compile(
    r"\((?:utc|gmt)[-+\d:]*\) \w|gmt standard time|(?:utc|gmt) ?[-+]\d.*[-+]\d"
    r"|^(?!.*\b(?:no|not|without|ohne|keine)\b).*(?:\bdst\b|daylight|summer|sommer)",
    re.IGNORECASE,
)
_NOT_UTC = re.compile(r"\b(?:not|nicht) (?:in )?(?:utc|gmt)\b", re.IGNORECASE)

# Abbreviations with one meaning only. CST, IST and BST each have several.
_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2}
_HOURS |= {
    "eest": 3,
    "est": -5,
    "edt": -4,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "aest": 10,
    "aedt": 11,
}
MARKS = {mark: 3600 * hours for mark, hours in _HOURS.items()}
# In a header, CET stands for the local clock, summer included.
LOCAL_CLOCKS = dict.fromkeys(["cet", "cest", "mez", "mesz"], "Europe/Berlin")
LOCAL_CLOCKS |= dict.fromkeys(["eet", "eest"], "Europe/Helsinki") | {"wet": "Europe/Lisbon"}
LOCAL_CLOCKS |= dict.fromkeys(["ept", "edt"], "America/New_York")


def marks_in(zone: tzinfo | None) -> dict[str, int]:
    """The offset of each abbreviation, where those that the zone itself uses have its meaning."""
    seasons = [datetime(2024, month, 15, tzinfo=zone) for month in (1, 7)]
    own = {str(day.tzname()).lower(): day.utcoffset() for day in seasons}
    return {mark: round(offset.total_seconds()) for mark, offset in own.items() if offset is not None} | MARKS


def zone_named(label: str) -> tzinfo | None:
    """The clock that a header names, as in "Time (UTC+1)"."""
    words = words_of(label)
    if offset := _NAMED_OFFSET.search(label.replace("−", "-")):
        return parse_zone(offset[1])
    if words & {"utc", "gmt"}:
        return ZoneInfo("Europe/London") if "bst" in words else UTC
    return next((ZoneInfo(name) for mark, name in LOCAL_CLOCKS.items() if mark in words), None)


def zone_above(title: Sequence[Sequence[str]], in_use: tzinfo | None) -> tzinfo | None:
    """The clock that the rows above a header state for the times."""
    seasons = {datetime(2024, month, 15, tzinfo=in_use).utcoffset() for month in (1, 7)}
    for text in _zone_statements(title):
        for name in re.findall(r"[A-Z]\w+(?:/[\w+-]+)+", text):
            with suppress(ValueError):
                return parse_zone(name)
        zone = zone_named(_NOT_UTC.sub("", text))
        if re.fullmatch(r"[-+]?\d{1,5}(?:\.\d+)?", text):
            hours = float(text) / (3600 if abs(float(text)) >= 1800 else 1)
            zone = timezone(timedelta(hours=hours)) if abs(hours) <= 14 else None
        elif _FIXED.fullmatch(text):
            zone = parse_zone(text)
        # "EST" is written for a local clock all year, and "CET" for a fixed one.
        if marks := words_of(text) & MARKS.keys() - {"utc", "gmt", "z"}:
            zone = zone or timezone(timedelta(seconds=MARKS[min(marks)]))
        if zone:
            may_be_in_use = in_use is None or datetime(2024, 1, 15, tzinfo=zone).utcoffset() in seasons
            return in_use if may_be_in_use and (marks or _LOCAL_CLOCK.search(text)) else zone
    return None


def _zone_statements(title: Sequence[Sequence[str]]) -> Iterator[str]:
    """What follows or stands below a key such as "Time zone", and remarks such as "All times in UTC"."""
    cells = {(line, at): cell for line, row in enumerate(title) for at, cell in enumerate(row) if cell}
    # A zone's name says more than its offset at the time of the export.
    for (line, at), cell in sorted(cells.items(), key=lambda item: "offset" in item[1].lower()):
        if key := _ZONE_KEY.match(cell):
            texts = [cell[key.end() :], cells.get((line, at + 1), ""), cells.get((line + 1, at), "")]
            if texts[0] and key[0].rstrip().endswith((":", "=")):
                del texts[1:]
            yield from (text for text in texts if not _ZONE_KEY.match(text))
        elif _ABOUT_TIMES.search(cell) and not re.search(r"\d{4}", cell):  # not the time of the export
            yield cell


def words_of(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def parse_zone(name: str) -> tzinfo:
    """A zone of the IANA database, or a fixed offset such as UTC+10. Its `str` parses to the same zone."""
    if name.upper() in ("UTC", "Z"):
        return UTC
    if fixed := _FIXED.fullmatch(name):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    known = sorted(available_timezones())
    spelling = fold(name.replace("_", ""))
    by_spelling = {fold(zone.replace("_", "")): zone for zone in known}
    if spelling in by_spelling:
        return ZoneInfo(by_spelling[spelling])
    match = next((zone for key, zone in by_spelling.items() if key.endswith(f"/{spelling}")), None)
    # Abbreviations that look alike, such as CEST and EST, lie hours apart.
    if match is None and "/" in name:
        match = closest(name, known)
    hint = f"Did you mean {match}?" if match else "Write one such as Europe/Berlin, UTC or UTC+10."
    raise ValueError(f"{quote(name)} is not a time zone. {hint}")
