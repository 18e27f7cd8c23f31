"""A backtest's independent parts."""

from datetime import date, timedelta
from itertools import groupby

PERIODS = ("month", "year", "horizon")  # from the shortest to the longest


def months(start: date, days: int, period: str = "month") -> list[tuple[date, int]]:
    """The first day and the count of days in each billing period. Each starts from the plant file's state."""
    dates = (start + timedelta(days=offset) for offset in range(days))
    parts = {"month": 2, "year": 1, "horizon": 0}[period]
    blocks = (list(block) for _, block in groupby(dates, key=lambda day: (day.year, day.month)[:parts]))
    return [(block[0], len(block)) for block in blocks]
