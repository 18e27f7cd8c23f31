"""A backtest's independent parts."""

from datetime import date, timedelta
from itertools import groupby


def months(start: date, days: int) -> list[tuple[date, int]]:
    """The first day and the count of days in each calendar month. Each starts from the plant file's state."""
    dates = (start + timedelta(days=offset) for offset in range(days))
    blocks = (list(block) for _, block in groupby(dates, key=lambda day: (day.year, day.month)))
    return [(block[0], len(block)) for block in blocks]
