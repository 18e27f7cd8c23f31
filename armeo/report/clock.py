"""The steps of a plan on the plant's wall clock."""

import pandas as pd

from armeo.keys.time import Time


def period(begin: int, end: int, time: Time) -> str:
    """From one edge between steps to another. With no `time.start`, the clock starts at 00:00."""
    return f"{_clock(begin, time)}–{_clock(end, time)}"


def _clock(edge: int, time: Time) -> str:
    """The date and the zone are given only where they are needed."""
    seconds = round(3600 * time.step_hours)
    if time.start is None:
        minutes, rest = divmod(round(3600 * time.step_hours * edge), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if seconds % 60 else "")
    start = pd.Timestamp(time.start)
    if time.timezone:
        start = (
            start.tz_convert(time.timezone) if start.tz else start.tz_localize(time.timezone, ambiguous=True)
        )
    now, end = (start + pd.Timedelta(seconds=round(3600 * time.step_hours * at)) for at in (edge, time.steps))
    rest_of_time = (
        ":%M" + ":%S" * bool(seconds % 60 or start.second) + " %Z" * (start.utcoffset() != end.utcoffset())
    )
    if (end - pd.Timedelta(seconds=1)).date() != start.date():
        return f"{now.day} " + now.strftime(f"%b %H{rest_of_time}")
    midnight = now.date() != start.date() and now.hour == 0
    return now.strftime(("24" if midnight else "%H") + rest_of_time)
