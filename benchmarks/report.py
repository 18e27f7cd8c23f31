"""Markdown tables and one plot, from whichever parts have stored their figures."""

from pathlib import Path
from typing import Any

from benchmarks import records
from benchmarks.measure import BenchmarkError
from benchmarks.parts import PARTS
from benchmarks.plot import draw
from benchmarks.records import Row


def report(folder: Path, plot_file: Path) -> str:
    stored = {
        part: records.load(folder / f"{part}.json") for part in PARTS if (folder / f"{part}.json").exists()
    }
    if not stored:
        raise BenchmarkError(f"{folder} holds no figures. Run a part first.")
    measured = {part: record for part, (record, _) in stored.items()}
    draw(measured, plot_file)

    sections = list(dict.fromkeys(_describe(machine) for _, machine in stored.values()))
    sections.append(
        records.markdown_table([t.as_row() for record in measured.values() for t in record.targets])
    )
    if missing := [part for part in PARTS if part not in stored]:
        sections.append(f"Not measured: {', '.join(missing)}.")
    sections += dict.fromkeys(reason for record in measured.values() for reason in record.skipped)
    for part, record in measured.items():
        rows = _totals_by_deviation(record.rows) if part == "grid" else record.rows
        sections += [f"### {part}", records.markdown_table(rows)]
    return "\n\n".join(sections)


def _describe(machine: dict[str, Any]) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    hardware = (
        f"{machine['processor']}, {machine['cores']} cores, {machine['memory_gb']} GB, {machine['system']}"
    )
    return f"Measured on {hardware}, with {versions}."


def _totals_by_deviation(rows: list[Row]) -> list[Row]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(f"{100 * row['deviation']:g} %", []).append(row)
    return [
        {
            "deviation": name,
            "points": len(group),
            **{column: sum(row[column] for row in group) for column in group[0] if column.endswith("(s)")},
            "largest gap (%)": max(row["gap (%)"] for row in group),
            "not optimal": sum(row["status"] != "optimal" for row in group),
        }
        for name, group in (groups | {"all": rows}).items()
    ]
