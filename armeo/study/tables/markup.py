"""Write a table of plain text as Markdown or LaTeX. Nothing in the text is read as markup."""

import re
import textwrap

from armeo.report.tables import Cell, TextTable

_LATEX = {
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
    "Ψ": r"$\Psi$",
}
_LINES_PER_PAGE = 48
_FLOATS_PER_BATCH = 16  # LaTeX stops with an error at 53 unplaced floats


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())


def latex_text(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in _one_line(text))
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
    """Floats for \\input that need no package. A table that is too long for a page goes on in another."""
    floats = []
    for table in tables:
        count = _LINES_PER_PAGE // max((len(cell) for row in table.rows for cell in row), default=1)
        for first in range(0, len(table.rows) or 1, count):
            caption = f"{table.title}, continued." if first else f"{table.title}. {table.note}"
            label = "" if first else rf"\label{{tab:{table.label.replace('_', '-')}}}"
            floats.append(_latex_float(caption, label, table.header, table.rows[first : first + count]))
    pages = (
        "\n".join(floats[at : at + _FLOATS_PER_BATCH]) for at in range(0, len(floats), _FLOATS_PER_BATCH)
    )
    return "\\clearpage\n".join(pages)


def _latex_float(caption: str, label: str, header: list[str], rows: list[list[Cell]]) -> str:
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{latex_text(caption)}}}{label}",
            r"\medskip",
            rf"\begin{{tabular}}{{{'r' * len(header)}}}",
            r"\hline",
            " & ".join(_latex_cell(textwrap.wrap(name, 10, break_long_words=False), "") for name in header)
            + r" \\",
            r"\hline",
            *(" & ".join(map(_latex_cell, row)) + r" \\" for row in rows),
            r"\hline",
            r"\end{tabular}",
            r"\end{table}",
            "",
        ]
    )
