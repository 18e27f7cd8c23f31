"""A plant file's text, however its editor saved it."""

import logging
import re
from pathlib import Path

from armeo.core.limits import MAX_PLANT_BYTES
from armeo.core.text import printable
from armeo.keys.findings import Findings
from armeo.series.encoding import encoding_of

_UNREADABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
# Text pasted from a web page or a word processor has no-break spaces where YAML needs plain ones.
_ODD_SPACES = re.compile("(?:^|(?<=[:,{[-]))[ \xa0\u202f]*[\xa0\u202f]", re.MULTILINE)
_INDENT = re.compile(r"^[ \t]+(?=[^\s#])", re.MULTILINE)
_COMMENT_INDENT = re.compile(r"^[ \t]+(?=#|$)", re.MULTILINE)


def read_text(path: Path, findings: Findings) -> str:
    content = _read_bytes(path, findings)
    if content.startswith((b"PK\x03\x04", b"PAR1", b"{\\rtf", b"%PDF", b"\xd0\xcf\x11\xe0")):
        findings.stop((), "This is not a plain text file. A plant file is YAML, saved as plain text.")
    text = content.decode(encoding := encoding_of(content))
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    if bad := _UNREADABLE.search(text):
        message = (
            f"It holds the control character U+{ord(bad[0]):04X}. Delete it, or save the file as plain text."
        )
        findings.stop((), message, _line_at(text, bad.start()))
    if not encoding.startswith("utf"):
        logging.getLogger("armeo").warning(
            "warning: %s is not Unicode, so it is read as %s. If names look wrong, save it as UTF-8.",
            printable(str(path)),
            "Windows-1252" if encoding == "cp1252" else "Latin-1",
        )
    if "\xa0" in text or "\u202f" in text:
        text = _ODD_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)
    return _without_tabs(text, findings) if "\t" in text else text


def _read_bytes(path: Path, findings: Findings) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_PLANT_BYTES + 1)
    except FileNotFoundError:
        findings.stop((), "There is no such file. Check the path, or start a study with `armeo init DIR`.")
    except IsADirectoryError:
        findings.stop((), "This is a directory. Name the plant file in it, such as plant.yaml.")
    except OSError as error:
        findings.stop((), f"The file cannot be read: {error.strerror}.")
    if len(content) > MAX_PLANT_BYTES:
        limit = MAX_PLANT_BYTES // 10**6
        findings.stop((), f"The file passes the limit of {limit} MB. Move long series to a data file.")
    return content


def _without_tabs(text: str, findings: Findings) -> str:
    """The text indented with spaces. A mix of tabs and spaces is refused: it depends on the tab width."""
    text = _COMMENT_INDENT.sub("", text)
    first_tabbed = next((indent for indent in _INDENT.finditer(text) if "\t" in indent[0]), None)
    if first_tabbed is None:
        return text
    if re.search(r"^\t* ", text, re.MULTILINE) and re.search(r"^ ", text, re.MULTILINE):
        message = "This line is indented with a tab, and others with spaces. Indent with spaces only."
        findings.stop((), message, _line_at(text, first_tabbed.start()))
    return _INDENT.sub(lambda indent: indent[0].expandtabs(8), text)


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
