"""Time zones by the names that people write."""

from __future__ import annotations

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from armeo.core.text import closest, fold, quote

_FIXED = re.compile(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.ASCII | re.IGNORECASE)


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
