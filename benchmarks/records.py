"""What a part measured, stored as JSON with the hardware and versions that it ran on."""

import json
import os
import platform
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

_PACKAGES = (
    "armeo",
    "highspy",
    "pyomo",
    "numpy",
    "scipy",
    "snakemake",
    "oemof.solph",
    "pypsa",
    "linopy",
    "rsome",
)

Row = dict[str, Any]


@dataclass(frozen=True)
class Target:
    """Give either `at_least` or `at_most`."""

    name: str
    measured: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def limit(self) -> float:
        (limit,) = (given for given in (self.at_least, self.at_most) if given is not None)
        return limit

    @property
    def met(self) -> bool:
        return self.measured <= self.limit if self.at_least is None else self.measured >= self.limit

    def as_row(self) -> Row:
        sign = "≤" if self.at_least is None else "≥"
        return {
            "measure": self.name,
            "measured": f"{cell(self.measured)}{self.unit}",
            "target": f"{sign} {self.limit:,g}{self.unit}",
            "met": "yes" if self.met else "**no**",
        }


@dataclass(frozen=True)
class Record:
    targets: list[Target]
    rows: list[Row]
    skipped: list[str] = field(default_factory=list)
    """A sentence for each thing that could not be measured here."""


def save(record: Record, path: Path, options: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    stored = asdict(record) | {"options": options, "machine": describe_machine()}
    path.write_text(json.dumps(stored, indent=1), encoding="utf-8")


def load(path: Path) -> tuple[Record, dict[str, Any]]:
    """The record, and the machine that it ran on."""
    stored = json.loads(path.read_text(encoding="utf-8"))
    targets = [Target(**target) for target in stored["targets"]]
    return Record(targets, stored["rows"], stored.get("skipped", [])), stored["machine"]


def describe_machine() -> dict[str, Any]:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(memory / 1e9),
        "system": platform.system(),
        "versions": {"python": platform.python_version(), **dict(_installed_versions())},
    }


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def _installed_versions() -> Iterator[tuple[str, str]]:
    for package in _PACKAGES:
        try:
            yield package, metadata.version(package)
        except metadata.PackageNotFoundError:
            continue


def cell(value: str | float) -> str:
    """Three significant digits, but never an exponent for a large number."""
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def markdown_table(rows: list[Row]) -> str:
    if not rows:
        return ""
    lines = [
        list(rows[0]),
        ["---"] * len(rows[0]),
        *([cell(value) for value in row.values()] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
