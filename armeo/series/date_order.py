"""Whether a column's dates have the day or the month first."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta

from armeo.core.text import quote
from armeo.series.errors import SeriesError
from armeo.series.request import DateOrder
from armeo.series.stamp_text import ParsedDate


def find_date_order(
    days: Mapping[str, ParsedDate], has_clock: bool, start_day: int | None, line_of: Callable[[str], int]
) -> tuple[DateOrder, bool]:
    """The order, and whether it is the only possible one. `days` holds each distinct date by its text."""

    def refusal(text: str, message: str, key: str | None = None) -> SeriesError:
        return SeriesError(f"The date {quote(text.strip())} {message}", key, line_of(text))

    unsettled = {text: day for text, day in days.items() if day.separator}
    if unsettled and _is_half_converted(days):
        raise refusal(
            next(iter(unsettled)),
            "is written in another way than other dates, whose day and month a spreadsheet may have swapped. "
            "Use the file as it was exported, or write every date year first.",
        )
    only_day_first = [text for text, day in unsettled.items() if day.month_first is None]
    only_month_first = [text for text, day in unsettled.items() if day.day_first is None]
    if only_day_first and only_month_first:
        raise refusal(
            only_month_first[0],
            f"has the month first, but {quote(only_day_first[0].strip())} has the day first. "
            "Export the file again with one order.",
        )
    differing = [text for text, day in unsettled.items() if day.day_first != day.month_first]
    if only_month_first:
        return "month_first", True
    if only_day_first or not differing:
        return "day_first", True
    if all(day.separator == "." for day in unsettled.values()):
        return "day_first", False

    day_first = {day.day_first or 0 for day in days.values()}
    month_first = {day.month_first or 0 for day in days.values()}
    # A file of one day is the day that was asked for, if it can be.
    if len(day_first) == 1:
        return ("month_first" if start_day in month_first else "day_first"), False
    # Days that are consecutive in one order are months apart in the other.
    if has_clock and _is_unbroken(day_first) != _is_unbroken(month_first):
        return ("day_first" if _is_unbroken(day_first) else "month_first"), False
    raise refusal(
        differing[0],
        "may have the day or the month first, and no other date settles it. "
        "Set `date_order: day_first` or `date_order: month_first`.",
        "date_order",
    )


def _is_half_converted(days: Mapping[str, ParsedDate]) -> bool:
    """Whether a spreadsheet in the wrong locale seems to have swapped some dates and left the rest."""
    converted = [
        date(1970, 1, 1) + timedelta(day.day_first or 0) for day in days.values() if not day.separator
    ]
    return len(converted) > 1 and all(day.day <= 12 for day in converted)


def _is_unbroken(days: set[int]) -> bool:
    return max(days) - min(days) + 1 == len(days)
