"""Read a column that lists dates."""

from datetime import date, timedelta

from armeo.core.text import quote
from armeo.series.date_order import find_date_order
from armeo.series.errors import SeriesError
from armeo.series.header import header_text
from armeo.series.request import DateOrder
from armeo.series.stamp_text import ParsedDate, parse_day, split_stamp
from armeo.series.table import Table


def read_dates(table: Table, position: int, order: DateOrder | None) -> list[date]:
    """Empty cells are skipped, and a time of day is ignored."""
    if (stored := table.datetimes(position)) is not None:
        return list(stored.dropna().dt.date)
    [cells] = table.columns([position])
    lines: dict[str, int] = {}
    for cell, line in zip(cells, table.lines, strict=True):
        lines.setdefault(header_text(cell), line)
    days: dict[str, ParsedDate] = {}
    for text in filter(None, lines):
        if (day := parse_day(split_stamp(text)[0])) is None:
            raise SeriesError(
                f"{quote(text)} is not a date. Write one such as 2025-12-25.", None, lines[text]
            )
        days[text] = day
    if order is None:
        order = find_date_order(days, has_clock=False, start_day=None, line_of=lines.__getitem__)[0]
    dates = []
    for text, day in days.items():
        if (number := getattr(day, order)) is None:
            message = f"{quote(text)} is not a date with `date_order: {order}`. Correct one of them."
            raise SeriesError(message, "date_order", lines[text])
        dates.append(date(1970, 1, 1) + timedelta(number))
    return dates
