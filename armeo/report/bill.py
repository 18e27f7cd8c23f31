"""A backtest's monthly bill as a workbook."""

import io
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from armeo.core.errors import InputError, Problem
from armeo.evaluation.backtest.bill import DEMAND_CHARGE_NOTE, PENALTIES
from armeo.report.workbook import put_cell

_HEADINGS = {"co2": "CO₂", "skipped": "Skipped energy", "excess": "Broken constraints"}
_BOLD = Font("Calibri", 11, bold=True)


def read_bill(directory: Path) -> pd.DataFrame:
    try:
        bill = pd.read_parquet(directory / "bill.parquet")
        return bill.astype({"month": str, "kind": str, "cost": float, "days": int})
    except (OSError, ValueError, KeyError) as error:
        cause = "It is damaged or missing. A backtest of an earlier version has none. Run the backtest again."
        raise InputError(directory / "bill.parquet", [Problem("", cause)]) from error


def bill_workbook(bill: pd.DataFrame) -> bytes:
    """A row for each month, and one for their sum. A sweep's bill has these for each setting."""
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Bill"
    table = _by_month(bill)
    title = (
        f"{bill.attrs['plant']}: the backtest's bill, in {bill.attrs['currency']}" if bill.attrs else "Bill"
    )
    put_cell(sheet, 1, 1, title, font=Font("Calibri", 16, bold=True))
    for place, name in enumerate(table.columns, start=1):
        is_text = name in ("Setting", "Month")
        put_cell(sheet, 3, place, name, font=_BOLD, alignment=Alignment("left" if is_text else "right"))
        longest = table[name].str.len().max() if is_text else 0
        sheet.column_dimensions[get_column_letter(place)].width = max(len(name), longest, 12) + 2
    for row, cells in enumerate(table.to_dict("records"), start=4):
        for place, name in enumerate(table.columns, start=1):
            is_sum = cells["Month"] == "All" or name in ("Paid", "Penalties")
            digits = "0" if name == "Days" else "#,##0.00"
            look = {"font": _BOLD} if is_sum else {}
            put_cell(sheet, row, place, cells[name], number_format=digits, **look)
    notes = [
        "Only the days that were scored are counted. Income is negative.",
        "Penalties put a price on load that was shed and on other failures. They are not money paid.",
        *[DEMAND_CHARGE_NOTE] * ("Demand charge" in table),
    ]
    for row, note in enumerate(notes, start=len(table) + 5):
        put_cell(sheet, row, 1, note)
    sheet.freeze_panes = "A4"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _by_month(bill: pd.DataFrame) -> pd.DataFrame:
    """A kind that never cost anything has no column."""
    kinds = bill["kind"][bill["cost"] != 0].unique().tolist()
    paid, penalties = ([kind for kind in kinds if (kind in PENALTIES) == side] for side in (False, True))
    parts: dict[object, pd.DataFrame] = {}
    for setting, rows in bill.groupby(bill.get("setting", pd.Series("", bill.index)), sort=False):
        costs = rows.pivot(index="month", columns="kind", values="cost").reindex(columns=kinds).fillna(0.0)
        days = rows.groupby("month")["days"].first()
        costs = costs.assign(days=days, paid=costs[paid].sum(axis=1), penalties=costs[penalties].sum(axis=1))
        costs.loc["All"] = costs.sum()
        parts[setting] = costs[["days", *paid, "paid", *penalties, "penalties"]]
    table = pd.concat(parts, names=["setting"]).reset_index()
    table = table if "setting" in bill else table.drop(columns="setting")
    return table.rename(columns=lambda name: _HEADINGS.get(name, name.replace("_", " ").capitalize()))
