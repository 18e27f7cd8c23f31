"""A plant given in Python, as the tree that its file would give."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from armeo.core.limits import MAX_YAML_DEPTH
from armeo.keys.findings import Findings, KeyPath, dotted
from armeo.plant.file.document import TOO_DEEP
from armeo.series.errors import SeriesError
from armeo.series.table import Table

_VALUES = "values"


class Files:
    """What a plant's `file` keys stand for: paths from its folder, and pandas objects under made-up names."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._frames: dict[str, Table] = {}

    def add(self, frame: Any, name: str) -> str:
        from armeo.series.frame_table import FrameTable

        if name in self._frames:  # An override's, while the plant as written keeps its own.
            name = f"{name} ({len(self._frames) + 1})"
        self._frames[name] = FrameTable(frame, name)
        return name

    def locate(self, file: str) -> Path | Table:
        """A path as written, or else as Windows would take it."""
        if file in self._frames:
            return self._frames[file]
        path = self._folder / file
        try:
            return path if "\\" not in file or path.exists() else self._folder / file.replace("\\", "/")
        except OSError:
            return path


def as_tree(value: Any, path: KeyPath, files: Files, findings: Findings) -> Any:
    """Python's, NumPy's and pandas' containers as dicts, lists and text keys."""
    if len(path) > MAX_YAML_DEPTH:
        findings.stop(path[:1], TOO_DEEP)
    if _is_pandas(value, "DataFrame"):
        if path != ("data",) and path[-1:] != ("file",):
            findings.stop(
                path, "A DataFrame does not fit here. Give one of its columns, or pass it as `data`."
            )
        try:
            return files.add(value, f"the table of {dotted(path).removesuffix('.file')}")
        except SeriesError as error:
            findings.stop(path, str(error))
    if _is_pandas(value, "Series") and value.index.dtype.kind not in "iuf":
        value = {"file": value}
    if isinstance(value, Mapping):
        if _is_pandas(value.get("file"), "Series"):
            column = value["file"]
            name = _VALUES if column.name is None else str(column.name)
            value = {**value, "file": column.to_frame(name), "column": name}
        tree = {str(key): as_tree(item, (*path, str(key)), files, findings) for key, item in value.items()}
        if len(tree) < len(value):
            findings.add(path, "Repeated key: two of its keys are the same as text. Rename one.")
        return tree
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [as_tree(item, (*path, index), files, findings) for index, item in enumerate(value)]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _is_pandas(value: object, kind: str) -> bool:
    """Without importing pandas, which a caller who holds such an object has done."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))
