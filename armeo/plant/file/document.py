"""YAML to dicts, lists and text, within limits and with the line of every key.

Every scalar stays text, because only the schema knows whether `on`, `no` or `2024` is a name or a value.
"""

import re
from itertools import pairwise
from typing import Any

import yaml

from armeo.core.limits import MAX_YAML_ALIASES, MAX_YAML_DEPTH, MAX_YAML_KEYS, MAX_YAML_VALUES
from armeo.core.text import quote
from armeo.keys.findings import Findings, KeyPath
from armeo.keys.scalars import Bare, spells_number

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_STANDARD_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|timestamp|map|seq)")
_CURLY_QUOTED = re.compile("[“”„«](.*)[“”»]|[‘’‚](.*)[‘’]")
_WHOLE_NUMBER = re.compile(r"[-+]?\d+")
_LEADING_ZERO = re.compile(r"0\d")
_AFTER_COMMA = re.compile(r"\d[\d.]*(?:[eE][-+]?\d+)?%?")

TOO_DEEP = f"The nesting passes the limit of {MAX_YAML_DEPTH} levels. No key needs more than 7."
_TOO_MANY = (
    f"With its aliases expanded, the file passes the limit of {MAX_YAML_KEYS:,} keys or {MAX_YAML_VALUES:,} "
    "values. Use fewer aliases, and move long series to a data file."
)
_SYNTAX_FIXES = {
    "nesting depth": TOO_DEEP,
    "mapping values are not allowed": "Check this line's indentation and that the line above has a space "
    "after its colon. Put a name that holds a colon in quotes.",
    "could not find expected ':'": "Write `key: value`, with a colon and a space.",
    "','": "Close the bracket, or add the missing comma. Put a name that holds any of [ ] { } , : in quotes.",
    "quoted scalar": "Close the quotes. In a path, write / for \\.",
    "cannot start any token": "Put text that starts with a sign such as % in quotes. Remove any line of ```.",
}


def parse_yaml(text: str, findings: Findings) -> Any:
    if text.count(",") + text.count("- ") > MAX_YAML_VALUES:  # Far quicker than parsing that many.
        findings.stop((), _TOO_MANY)
    try:
        return _Builder(text, findings).document()
    except yaml.MarkedYAMLError as error:
        cause = " ".join(filter(None, [error.problem, error.context]))
        fixes = (fix for sign, fix in _SYNTAX_FIXES.items() if sign in cause)
        fix = next(fixes, "Check the indentation, and put names that hold signs in quotes.")
        line = error.problem_mark.line + 1 if error.problem_mark else None
        if error.context_mark and error.context_mark.line + 1 != line:
            cause += f" that starts on line {error.context_mark.line + 1}"
        findings.stop((), f"This is not valid YAML: {cause}. {fix}", line)
    except (yaml.YAMLError, UnicodeError):
        findings.stop((), "This is not valid YAML. Save the file as plain UTF-8 text.")


class _Builder:
    """Reads the parser's events one by one, so that it can stop at a limit before anything is built."""

    def __init__(self, text: str, findings: Findings) -> None:
        self._parser = _LOADER(text)
        self._findings = findings
        self._anchors: dict[str, tuple[Any, int, int, int]] = {}  # a value, and its keys, values and depth
        self._aliases = self._keys = self._values = self._deepest = 0

    def document(self) -> Any:
        root = None
        while not isinstance(event := self._parser.get_event(), yaml.StreamEndEvent):
            if not isinstance(event, yaml.NodeEvent) or getattr(event, "value", None) == "":
                continue
            if root is not None:
                message = "A second YAML document starts here. Remove the --- above: a file holds only one."
                self._findings.stop((), message, _line(event))
            root = self._node(event, ())
        return root

    def _node(self, event: Any, path: KeyPath) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, path)
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            message = (
                f"The YAML tag {quote(event.tag)} is not supported. Remove it, or put the text in quotes."
            )
            self._findings.add(path, message, _line(event))
        if event.anchor is None:
            return self._content(event, path)
        keys, values, deepest = self._keys, self._values, self._deepest
        self._deepest = len(path)
        value = self._content(event, path)
        depth = self._deepest - len(path)
        self._anchors[event.anchor] = value, self._keys - keys, self._values - values, depth
        self._deepest = max(deepest, self._deepest)
        return value

    def _content(self, event: Any, path: KeyPath) -> Any:
        self._count(event, values=1, depth=len(path))
        if isinstance(event, yaml.ScalarEvent):
            if _is_wrapped_number(event):
                message = "This number runs over several lines. For a list, start each line with `- `."
                self._findings.stop(path, message, _line(event))
            return _scalar(event)
        return self._mapping(path) if isinstance(event, yaml.MappingStartEvent) else self._list(path)

    def _alias(self, event: Any, path: KeyPath) -> Any:
        if event.anchor not in self._anchors:
            message = (
                f"No complete anchor {quote('&' + event.anchor)} comes before this alias. Define it above."
            )
            self._findings.stop(path, message, _line(event))
        self._aliases += 1
        value, keys, values, depth = self._anchors[event.anchor]
        self._count(event, keys, values, len(path) + depth)
        return value

    def _count(self, event: Any, keys: int = 0, values: int = 0, depth: int = 0) -> None:
        self._keys += keys
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > MAX_YAML_DEPTH:
            message = TOO_DEEP
        elif self._aliases > MAX_YAML_ALIASES:
            message = f"The file passes the limit of {MAX_YAML_ALIASES:,} aliases. Use fewer."
        elif self._keys > MAX_YAML_KEYS or self._values > MAX_YAML_VALUES:
            message = _TOO_MANY
        else:
            return
        self._findings.stop((), message, _line(event))

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        while not isinstance(event := self._parser.get_event(), yaml.MappingEndEvent):
            self._count(event, keys=1)
            key = self._node(event, (*path, "?"))
            if not isinstance(key, str):
                message = "A list or a mapping stands where a key belongs. Put the name in quotes."
                self._findings.stop(path, message, _line(event))
            is_merge = isinstance(key, Bare) and key == "<<"
            key = str(key)
            if key in lines:
                message = f"Repeated key: it is also on line {lines[key]}. Remove or rename one of the two."
                self._findings.add((*path, key), message, _line(event))
                known = dict(self._findings.lines)
                self._value((*path, key))
                self._findings.lines = known
                continue
            lines[key] = self._findings.lines[(*path, key)] = _line(event)
            value = self._value((*path, key))
            if not is_merge:
                own[key] = value
                continue
            for other in reversed(value) if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    self._findings.stop((*path, key), "Only a mapping can be merged. Write `<<: *anchor`.")
                merged |= other
        return merged | own

    def _value(self, path: KeyPath) -> Any:
        """In `{max: 1,5}` YAML sees a key `5`. The writer meant one number, so it is put back together."""
        event = self._parser.get_event()
        value = self._node(event, path)
        while _splits_number(event, self._parser.peek_event()):
            event = self._parser.get_event()
            value = Bare(f"{value},{event.value}")
            if getattr(self._parser.get_event(), "value", None) != "":
                message = (
                    "A comma between digits is ambiguous here. Put a space after a comma that ends a value."
                )
                self._findings.stop(path, message, _line(event))
            self._count(event, keys=1)
        return value

    def _list(self, path: KeyPath) -> list[Any]:
        """The list's items. Commas that may be decimal marks or thousands separators are refused.

        In `[1,5, 2,5]` only some commas have a space, and in `[900,1,050]` a number starts with 0.
        """
        items: list[Any] = []
        tight: list[bool] = []
        suspect = previous = None
        is_padded = False
        while not isinstance(event := self._parser.get_event(), yaml.SequenceEndEvent):
            items.append(self._node(event, (*path, len(items))))
            if previous is not None:
                tight.append(_follows_comma(previous, event))
                if tight[-1] and not is_padded and _splits_number(previous, event):
                    is_padded = bool(_LEADING_ZERO.match(event.value))
                    if is_padded or suspect is None:
                        suspect = (f"{previous.value},{event.value}", _line(event))
            previous = event
        if suspect and (is_padded or not (all(tight) or any(a and b for a, b in pairwise(tight)))):
            message = (
                f"{quote(suspect[0])} may be one number or two. Write decimals with a point, "
                "no thousands separators, and a space after each comma of the list."
            )
            self._findings.add(path, message, suspect[1])
        return items


def _scalar(event: Any) -> str:
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return str(event.value)
    text = event.value.strip()
    if not text.isascii() and (curly := _CURLY_QUOTED.fullmatch(text)):
        return str(curly[1] or curly[2] or "")
    return Bare(text)


def _is_wrapped_number(event: Any) -> bool:
    """Whether a number spans lines, which YAML joins with spaces that look like thousands separators."""
    return not event.style and event.end_mark.line > event.start_mark.line and spells_number(event.value)


def _follows_comma(before: Any, after: Any) -> bool:
    """Whether one character separates the two, which in YAML can only be a comma."""
    return bool(after.start_mark.index == before.end_mark.index + 1)


def _splits_number(before: Any, after: Any) -> bool:
    return bool(
        isinstance(before, yaml.ScalarEvent)
        and isinstance(after, yaml.ScalarEvent)
        and _follows_comma(before, after)
        and _line(after) == _line(before)
        and not (before.style or after.style)
        and _WHOLE_NUMBER.fullmatch(before.value)
        and _AFTER_COMMA.fullmatch(after.value)
    )


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
