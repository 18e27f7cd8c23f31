"""Load a plant, or refuse it with all of its problems."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from armeo.plant import spec
from armeo.plant.assemble import assemble
from armeo.plant.data import Plant
from armeo.plant.decoding import read_text
from armeo.plant.document import parse_yaml
from armeo.plant.findings import Findings
from armeo.plant.keys import with_known_keys
from armeo.plant.mapping import Files, as_tree
from armeo.plant.ranges import check_ranges, check_series
from armeo.plant.resolve import resolve_series
from armeo.plant.series_keys import series_of
from armeo.plant.validation import ValidParts, check_outline, validate
from armeo.plant.wiring import check_wiring

PlantLike = str | os.PathLike[str] | Mapping[str, Any]


def load_plant(source: PlantLike | None = None, *, data: Any = None, path: PlantLike | None = None) -> Plant:
    """Read a plant file, or a mapping with its keys. Raises InputError with every problem found.

    In a mapping a series may be a pandas Series, which is aligned by its index if that holds times.
    `data`, a DataFrame or a path, takes the place of the plant's own. `path` is another name for `source`.
    """
    if (source is None) == (path is None):
        raise TypeError("load_plant() takes one plant: a path or a mapping.")
    return _build(*_read(path if source is None else source, data))


def plant_from_mapping(mapping: Mapping[str, Any], base_dir: Path = Path()) -> Plant:
    """The plant that a file with these keys would give. Data files are relative to `base_dir`."""
    files, findings = Files(Path(base_dir)), Findings("plant")
    return _build(as_tree(mapping, (), files, findings), files, findings)


def data_files(path: str | os.PathLike[str]) -> list[Path]:
    """The files that a plant file names, each once, without reading them."""
    tree, files, findings = _read(path, None)
    parts = _check(tree, findings)
    findings.raise_if_any()
    tables = [parts.data, *(value for _, value, _ in series_of(parts.components))]
    found = (files.locate(table.file) for table in tables if isinstance(table, spec.DataFile))
    return list(dict.fromkeys(file for file in found if isinstance(file, Path)))


def _read(source: Any, data: Any) -> tuple[Any, Files, Findings]:
    if isinstance(source, str | os.PathLike):
        files, findings = Files(Path(source).parent), Findings(Path(source))
        tree = parse_yaml(read_text(Path(source), findings), findings)
    else:
        files, findings = Files(Path()), Findings("plant")
        tree = as_tree(source, (), files, findings)
    if data is not None and isinstance(tree, dict):
        data = Path(data).absolute() if isinstance(data, str | os.PathLike) else data
        tree = {**tree, "data": as_tree(data, ("data",), files, findings)}
    return tree, files, findings


def _check(tree: Any, findings: Findings) -> ValidParts:
    check_outline(tree, findings)
    tree = with_known_keys(tree, findings)
    parts = validate(tree, findings)
    check_ranges(parts, findings)
    check_wiring(tree, findings)
    return parts


def _build(tree: Any, files: Files, findings: Findings) -> Plant:
    parts = _check(tree, findings)
    series = resolve_series(parts, files, findings)
    check_series(parts, series, findings)
    findings.raise_if_any()
    assert parts.whole is not None
    return assemble(parts.whole, series)
