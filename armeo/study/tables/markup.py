"""Write a table of plain text as Markdown or LaTeX. Nothing in the text is read as markup."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator

from armeo.report.tables import Cell, TextTable

# pdfLaTeX's default font encoding lacks these. T1 has them, and needs no package.
_T1 = {
    **{letter: rf"\k{{{base}}}" for letter, base in zip("ąĄęĘįĮųŲǫǪ", "aAeEiIuUoO", strict=True)},
    **{
        "þ": r"\th",
        "Þ": r"\TH",
        "ð": r"\dh",
        "Ð": r"\DH",
        "đ": r"\dj",
        "Đ": r"\DJ",
        "ŋ": r"\ng",
        "Ŋ": r"\NG",
    },
    **{"«": r"\guillemotleft", "»": r"\guillemotright", "‹": r"\guilsinglleft", "›": r"\guilsinglright"},
    **{"„": r"\quotedblbase", "‚": r"\quotesinglbase"},
}
_LATEX = {
    **{sign: rf"{{\fontencoding{{T1}}\selectfont{command}}}" for sign, command in _T1.items()},
    **{digit: rf"\textsubscript{{{value}}}" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{digit: rf"\textsuperscript{{{value}}}" for value, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{"₹": "INR", "₽": "RUB", "₺": "TRY", "₴": "UAH", "₪": "ILS"},  # no standard font has these signs
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # after a line break, a bare one would start an optional argument
    "]": "{]}",
    "−": "$-$",
    "∞": r"$\infty$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "Ψ": r"$\Psi$",
}
_LINES_PER_PAGE = 48
# Widths in points. The column and the page are elsarticle's with `3p`, which are narrower than IEEEtran's.
_COLUMN, _PAGE = 222, 468
_CHARACTER, _SMALL_CHARACTER, _PADDING = 4.4, 3.8, 6  # generous means, in footnote and script size
_LONGEST_WORD = 24  # characters. A longer one, such as a dotted path, may break anywhere
_FLOATS_PER_BATCH = 16  # LaTeX stops with an error at 53 unplaced floats


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())


def _latex_word(word: str) -> str:
    joint = r"\allowbreak{}" if len(word) > _LONGEST_WORD else ""
    return joint.join(_LATEX.get(character, character) for character in word)


def latex_text(text: str) -> str:
    escaped = " ".join(map(_latex_word, unicodedata.normalize("NFC", _one_line(text)).split()))
    escaped = escaped.replace(r" \%", r"~\%")
    return re.sub("-(?=-)", "-{}", escaped)  # two hyphens would become a dash


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~#]", r"\\\g<0>", _one_line(text))


def to_markdown(table: TextTable) -> str:
    rows = [
        table.header,
        ["---:"] * len(table.header),
        *([" ".join(cell) for cell in row] for row in table.rows),
    ]
    lines = [f"| {' | '.join(map(markdown_text, row))} |" for row in rows]
    return "\n".join([f"## {markdown_text(table.title)}", "", markdown_text(table.note), "", *lines, ""])


def _latex_cell(cell: Cell, size: str = r"\scriptsize ") -> str:
    first, *rest = map(latex_text, cell)
    if not rest:
        return first
    lines = [first, *(size + line for line in rest)]
    return r"\begin{tabular}[t]{@{}r@{}}" + r"\\".join(lines) + r"\end{tabular}"


def to_latex(tables: list[TextTable]) -> str:
    """Floats for \\input that need no package. A table too long or too wide for a page goes on in another."""
    floats = [_latex_float(part) for table in tables for part in _parts(table)]
    pages = (
        "\n".join(floats[at : at + _FLOATS_PER_BATCH]) for at in range(0, len(floats), _FLOATS_PER_BATCH)
    )
    return "\\clearpage\n".join(pages)


def _heading(name: str) -> Cell:
    return textwrap.wrap(name, 13, break_long_words=False) or [""]


def _widths(table: TextTable) -> list[float]:
    """An estimate of each column's width, in points."""
    widths = []
    for column, name in enumerate(table.header):
        cells = [row[column] for row in table.rows]
        large = max(map(len, [*_heading(name), *(cell[0] for cell in cells)]))
        small = max((len(line) for cell in cells for line in cell[1:]), default=0)
        widths.append(max(large * _CHARACTER, small * _SMALL_CHARACTER) + _PADDING)
    return widths


def _column_groups(table: TextTable) -> list[list[int]]:
    """The columns in groups that fit the page. Each starts with those that name a row."""
    widths, keys = _widths(table), list(range(table.key_columns))
    groups = [keys.copy()]
    for column in range(len(keys), len(widths)):
        if groups[-1] != keys and sum(widths[each] for each in [*groups[-1], column]) > _PAGE:
            groups.append(keys.copy())
        groups[-1].append(column)
    return groups


def _parts(table: TextTable) -> Iterator[TextTable]:
    """Pieces that each fit a page. The first has the label and the note."""
    count = _LINES_PER_PAGE // max((len(cell) for row in table.rows for cell in row), default=1)
    part = table
    for columns in _column_groups(table):
        for first in range(0, len(table.rows) or 1, count):
            rows = [[row[column] for column in columns] for row in table.rows[first : first + count]]
            yield part._replace(header=[table.header[column] for column in columns], rows=rows)
            part = table._replace(title=f"{table.title}, continued", note="", label="")


def _latex_float(table: TextTable) -> str:
    width = min(sum(_widths(table)), _PAGE)
    environment, note_width = ("table", r"\linewidth") if width <= _COLUMN else ("table*", f"{width:.0f}pt")
    label = table.label and rf"\label{{tab:{table.label.replace('_', '-')}}}"
    note = [rf"\par\smallskip\parbox{{{note_width}}}{{{latex_text(table.note)}}}"] if table.note else []
    return "\n".join(
        [
            rf"\begin{{{environment}}}",
            r"\centering\sloppy",
            rf"\caption{{{latex_text(table.title)}}}{label}",
            r"\smallskip\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{tabular}}{{{'r' * len(table.header)}}}",
            r"\hline",
            " & ".join(_latex_cell(_heading(name), "") for name in table.header) + r" \\",
            r"\hline",
            *(" & ".join(map(_latex_cell, row)) + r" \\" for row in table.rows),
            r"\hline",
            r"\end{tabular}",
            *note,
            rf"\end{{{environment}}}",
            "",
        ]
    )
