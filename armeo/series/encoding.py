"""The encoding of a user's text file, and the other spellings of a name that was read in the wrong one."""

import math
from contextlib import suppress
from itertools import product

# Latin-1 also takes the five bytes that Windows-1252 leaves out, so that any file can be read.
_WESTERN = ["cp1252", "latin_1"]
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "mac_roman", "cp850"]
_OTHER_CODE_PAGES += ["cp932", "gbk", "cp949", "cp950"]


def encoding_of(content: bytes) -> str:
    """A Unicode or Western encoding. A file of mostly digits has too few letters to tell any other."""
    from charset_normalizer import from_bytes

    # By its letters alone, a short file can pass for Chinese in UTF-16, and UTF-8 for Western text.
    # But UTF-16 has a zero byte in each digit, and text is not valid UTF-8 by accident.
    is_wide = b"\0" in content.rstrip(b"\0")
    allowed = ["utf_8", *_WESTERN, *(_WIDE if is_wide else [])]
    matches = from_bytes(content, cp_isolation=allowed, threshold=math.inf, preemptive_behaviour=False)
    return min(matches, key=lambda match: is_wide or match.encoding != "utf_8").encoding


def spellings(text: str) -> list[str]:
    """The text, then what its bytes spell in each other code page, if they were read as Western text."""
    found = [text]
    if not text.isascii():
        for read_as, saved_as in product(_WESTERN, ["utf_8", *_WESTERN, *_OTHER_CODE_PAGES]):
            with suppress(UnicodeError):
                found.append(text.encode(read_as).decode(saved_as))
    return list(dict.fromkeys(found))
