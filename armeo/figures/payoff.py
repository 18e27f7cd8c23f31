"""The figure of where a robust commitment pays, and what it costs on an ordinary day."""

from collections.abc import Iterable

from matplotlib.figure import Figure

from armeo.figures import wording
from armeo.figures.grid import Statistic, deviation_lines, deviation_sets, failures
from armeo.figures.marks import level
from armeo.figures.scales import point_axis
from armeo.figures.sheet import Group, Row, Sheet, notice
from armeo.figures.study import StudyTables

_PANELS = {
    "saving": ("Proven saving on the worst day", "Saving (%)", 2.0),
    "premium": ("Premium on the forecast day", "Premium (%)", 1.3),
}


def payoff(study: StudyTables) -> Iterable[Figure]:
    table = study.payoff
    if table.empty or table[list(_PANELS)].isna().all(axis=None):
        return notice("No run was compared with the deterministic commitment.")
    groups = []
    for styles in deviation_sets(table["deviation"]):
        for column, (title, label, height) in _PANELS.items():
            # An infinite saving has no share in the table.
            shares = table[f"{column}_share"].mask(table[column].abs() == float("inf"), table[column])
            marks = deviation_lines(
                table.assign(share=shares), Statistic("share", scale=100), styles, table["budget"]
            )
            marks += [level(None, 0.0), *failures(table[table["status"] == wording.FAILED], styles)]
            groups.append(Group(title, [Row(label, [marks], height)]))
    return Sheet(groups, point_axis(wording.BUDGET, table["budget"])).pages()
