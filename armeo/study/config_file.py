"""A config file's text, checked for what Snakemake's YAML reader would misread."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from armeo.core import limits
from armeo.core.text import quote
from armeo.keys.findings import Findings, KeyPath
from armeo.keys.scalars import Bare
from armeo.plant.file.document import parse_yaml

# Where YAML needs a plain space: in the indent, or after the key.
_NO_BREAK_SPACE = re.compile(r" *(?:\w+: *)?[\xa0\u202f]")


def check_config_file(path: Path) -> None:
    """Its size, encoding and syntax, and what Snakemake's YAML reader would change or drop in silence."""
    findings = Findings(path)
    if not path.is_file():
        findings.stop((), "There is no such file. Name a config file, such as config/quick.yaml.")
    if path.stat().st_size > limits.MAX_CONFIG_BYTES:
        findings.stop(
            (), f"The file passes the limit of {limits.MAX_CONFIG_BYTES:,} bytes. Is it the config?"
        )
    try:
        text = path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        findings.stop((), "This is not UTF-8 text. Save it as UTF-8.")
    for line, content in enumerate(text.split("\n"), start=1):
        if _NO_BREAK_SPACE.match(content):
            findings.stop((), "This line holds a no-break space. Type a plain space in its place.", line)
    # JSON, which Snakemake also reads, is YAML but for its tabs.
    tree = parse_yaml(text.expandtabs() if path.suffix == ".json" else text, findings)
    if not isinstance(tree, dict):
        findings.stop((), "The file holds no keys. Write `key: value` lines, such as `plant: plant.yaml`.")
    for key, value in _bare_values(tree, ()):
        if fault := _misreading(key, value):
            findings.add(key, f"{quote(value)} {fault}")
    findings.raise_if_any()


def _bare_values(tree: Any, path: KeyPath) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(tree, Bare):
        yield path, tree
    elif isinstance(tree, dict):
        for key, value in tree.items():
            yield from _bare_values(value, (*path, key))
    elif isinstance(tree, list):
        for item in tree:
            yield from _bare_values(item, path)


def _misreading(path: KeyPath, text: str) -> str | None:
    key = path[0]
    kind = yaml.resolver.Resolver().resolve(yaml.ScalarNode, text, (True, False)).rpartition(":")[2]
    is_number = kind in ("int", "float")
    if key in ("plant", "results") or path[:2] == ("figures", "labels"):
        stays_text = kind in ("str", "null") or re.fullmatch(r"[1-9]\d*", text)
        return None if stays_text else "would not be read as text. Put it in quotes."
    if kind == "timestamp" and ({"vary", "variants"} & set(path[:2]) or path == ("backtest", "from")):
        try:
            yaml.safe_load(text)
        except ValueError:
            return "is no date of the calendar. Write the year, the month and the day, as in 2018-03-12."
    elif kind == "timestamp" or (is_number and ":" in text):
        return "is a date or a time. Write a plain number; time_limit is in seconds."
    if kind == "int" and re.fullmatch(r"0+[1-9]\d+", text):
        return "would be read as an octal number. Remove the leading zero."
    if re.fullmatch(r"\d+,\d+", text) or (key == "samples" and re.fullmatch(r"\d+\.\d{3}", text)):
        return "is ambiguous. Write decimals with a point, no thousands separators, and lists in brackets."
    return None
