"""A mapping with fixed keys, declared once: for validation, for the JSON Schema, and as the plant's data."""

import dataclasses
from collections.abc import Iterator
from typing import Any, ClassVar

from pydantic import ConfigDict

from armeo.keys.findings import KeyPath

Faults = Iterator[tuple[KeyPath, str]]
"""Each has the path of a key within its part, and a message with the cause and the fix."""


class Keys:
    """The base of such mappings, which are frozen dataclasses."""

    __pydantic_config__: ClassVar = ConfigDict(extra="forbid")


def key(description: str, default: Any = dataclasses.MISSING, **metadata: Any) -> Any:
    """A field whose description editors show. It is required unless it has a default."""
    metadata = {"description": description, **metadata}
    if default == {}:
        return dataclasses.field(default_factory=dict, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def value_at(part: Any, *path: str | int) -> Any:
    """What a part holds there, or None. The part may be validated, or still as it was written."""
    for name in path:
        if isinstance(part, dict):
            part = part.get(name)
        else:
            part = getattr(part, str(name)) if isinstance(part, Keys) else None
    return part


def mapping_at(part: Any, name: str) -> dict[str, Any]:
    value = value_at(part, name)
    return value if isinstance(value, dict) else {}


def name_at(part: Any, name: str) -> str | None:
    value = value_at(part, name)
    return str(value) if isinstance(value, str | int | float) and str(value).strip() else None


def with_value(part: Any, path: KeyPath, value: Any) -> Any:
    """A copy of a dataclass or a dict, with the value at that path."""
    if not path:
        return value
    name = str(path[0])
    if isinstance(part, dict):
        return {**part, name: with_value(part.get(name), path[1:], value)}
    return dataclasses.replace(part, **{name: with_value(getattr(part, name), path[1:], value)})


def min_above_max(limits: Any, *path: str) -> Faults:
    if limits.min > limits.max:
        yield (*path, "min"), f"{limits.min:g} is above max ({limits.max:g}). Lower min, or raise max."
