"""The control room's plan as a workbook of one sheet, set to print on one page."""

import io
import math
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins

from armeo.core.text import printable
from armeo.report.control_room import ControlPlan, Header, header_rows, stretch

_MOST_ROWS_A_PAGE = 32
_LINE_HEIGHT = 15  # points
_RULE = Side("thin", "BBBBBB")
_HEADER = {"font": Font("Calibri", 11, bold=True), "fill": PatternFill("solid", "F3F3F3")}
_FILLS = {"on": PatternFill("solid", "DCECF7"), "tripped": PatternFill("solid", "F8D5BE")}


def as_workbook(plan: ControlPlan) -> bytes:
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Plan"
    wider = stretch(plan.columns)
    widths: list[float] = [
        6,
        max(map(len, plan.times)) + 2,
        *(wider * column.letters + 1 for column in plan.columns),
    ]
    for index, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(index)].width = width
    first_page = widths[: len(plan.pages[0]) + 2]
    span = len(first_page) + max(0, math.ceil((90 - sum(first_page)) / 9))  # sentences need some width

    def sentence(row: int, text: str, size: int = 11, bold: bool = False) -> None:
        put_cell(
            sheet,
            row,
            1,
            text,
            span,
            font=Font("Calibri", size, bold=bold),
            alignment=Alignment(wrap_text=True, vertical="top"),
        )
        lines = math.ceil(1.1 * len(text) / max(sum(first_page), 90))
        sheet.row_dimensions[row].height = lines * _LINE_HEIGHT * size / 11

    sentence(1, plan.title, bold=True, size=16)
    sentence(2, plan.subtitle)
    sections = [f"{title}: {' · '.join(sentences)}" for title, sentences in plan.sections]
    for row, text in enumerate([*sections, *plan.promises], start=3):
        sentence(row, text, bold=row == 3 or text in plan.promises)
    top = len(sections) + len(plan.promises) + 4
    _write_table(sheet, top, plan, widths)
    for row, text in enumerate(plan.notes, start=sheet.max_row + 2):
        sentence(row, text)

    sheet.freeze_panes = sheet.cell(top + 3, 3)
    sheet.print_title_rows, sheet.print_title_cols = f"{top}:{top + 2}", "A:B"
    sheet.sheet_view.showGridLines = False
    sheet.page_margins = PageMargins(0.4, 0.4, 0.4, 0.4)
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    setup = sheet.page_setup
    setup.orientation, setup.paperSize, setup.fitToWidth = "landscape", sheet.PAPERSIZE_A4, len(plan.pages)
    setup.fitToHeight = int(len(plan.times) <= _MOST_ROWS_A_PAGE)  # 0 is as many as it takes
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _write_table(sheet: Any, top: int, plan: ControlPlan, widths: list[float]) -> None:
    centred = Alignment(horizontal="center", vertical="center", wrap_text=True)
    turned = Alignment(horizontal="center", text_rotation=90, wrap_text=True)
    look = {"alignment": centred, "border": Border(_RULE, _RULE, _RULE, _RULE)}
    headings = [Header(f"{column.heading}\n{column.unit}".strip()) for column in plan.columns]
    rows = [
        *([Header("", 2), *row] for row in header_rows(plan.columns)),
        [Header("Step"), Header("Time"), *headings],
    ]
    for row, cells in enumerate(rows, start=top):
        place, lines = 1, 1.0
        for text, span, upright in cells:
            put_cell(
                sheet, row, place, text, span, **look | _HEADER | ({"alignment": turned} if upright else {})
            )
            room = sum(widths[place - 1 : place - 1 + span])
            wrapped = sum(math.ceil(1.1 * len(line) / room) for line in text.split("\n"))
            place, lines = place + span, max(lines, 0.5 * len(text) if upright else wrapped)
        sheet.row_dimensions[row].height = min(lines, 10) * _LINE_HEIGHT
    for step, time in enumerate(plan.times):
        row = top + 3 + step
        sheet.row_dimensions[row].height = 1.3 * _LINE_HEIGHT
        put_cell(sheet, row, 1, step + 1, **look)
        put_cell(sheet, row, 2, time, **look | (_HEADER if step == plan.present else {}))
        for place, column in enumerate(plan.columns, start=3):
            digits = "#,##0" + ("." + "0" * column.decimals) * bool(column.decimals)
            fill = {"fill": _FILLS[column.values[step]]} if column.values[step] in _FILLS else {}
            put_cell(sheet, row, place, column.values[step], **look, **fill, number_format=digits)


def put_cell(sheet: Any, row: int, column: int, value: float | str, span: int = 1, **look: Any) -> None:
    is_text = isinstance(value, str)
    if isinstance(value, str):
        value = "\n".join(map(printable, value.replace("\N{NO-BREAK SPACE}", " ").split("\n")))
    cell = sheet.cell(row, column, value)
    for name, setting in look.items():
        setattr(cell, name, setting)
    if is_text:  # or a name such as "=1+1" would be a formula
        cell.data_type, cell.number_format = "s", "@"
    if span > 1:
        sheet.merge_cells(start_row=row, end_row=row, start_column=column, end_column=column + span - 1)
