"""Load a plant, or refuse it with all of its problems."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from armeo.core.limits import MAX_YAML_DEPTH
from armeo.plant import spec
from armeo.plant.assemble import assemble
from armeo.plant.data import Plant
from armeo.plant.decoding import read_text
from armeo.plant.document import TOO_DEEP, parse_yaml
from armeo.plant.findings import Findings, KeyPath
from armeo.plant.keys import with_known_keys
from armeo.plant.ranges import check_ranges
from armeo.plant.resolve import locate, resolve_series, series_of
from armeo.plant.validation import ValidParts, check_outline, validate
from armeo.plant.wiring import check_wiring


def load_plant(path: str | os.PathLike[str]) -> Plant:
    """Read a plant file and the data files that it names. Raises InputError with every problem found."""
    path = Path(path)
    findings = Findings(path)
    return _build(parse_yaml(read_text(path, findings), findings), path.parent, findings)


def plant_from_mapping(mapping: Mapping[str, Any], base_dir: Path = Path()) -> Plant:
    """The plant that a file with these keys would give. Data files are relative to `base_dir`."""
    findings = Findings("plant")
    return _build(_as_tree(mapping, (), findings), Path(base_dir), findings)


def data_files(path: str | os.PathLike[str]) -> list[Path]:
    """The files that a plant file names, each once, without reading them."""
    path = Path(path)
    findings = Findings(path)
    parts = _check(parse_yaml(read_text(path, findings), findings), findings)
    findings.raise_if_any()
    tables = [parts.data, *(value for _, value in series_of(parts))]
    return list(
        dict.fromkeys(locate(table.file, path.parent) for table in tables if isinstance(table, spec.DataFile))
    )


def _check(tree: Any, findings: Findings) -> ValidParts:
    check_outline(tree, findings)
    tree = with_known_keys(tree, findings)
    parts = validate(tree, findings)
    check_ranges(parts, findings)
    check_wiring(tree, findings)
    return parts


def _build(tree: Any, base_dir: Path, findings: Findings) -> Plant:
    parts = _check(tree, findings)
    series = resolve_series(parts, base_dir, findings)
    findings.raise_if_any()
    assert parts.whole is not None
    return assemble(parts.whole, series)


def _as_tree(value: Any, path: KeyPath, findings: Findings) -> Any:
    """Python's and NumPy's containers as the dicts, lists and text keys that a file gives."""
    if len(path) > MAX_YAML_DEPTH:
        findings.stop(path[:1], TOO_DEEP)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        tree = {str(key): _as_tree(item, (*path, str(key)), findings) for key, item in value.items()}
        if len(tree) < len(value):
            findings.add(path, "Repeated key: two of its keys are the same as text. Rename one.")
        return tree
    if isinstance(value, list | tuple):
        return [_as_tree(item, (*path, index), findings) for index, item in enumerate(value)]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
