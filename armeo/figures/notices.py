"""Tell a figure that has something to show from one that only says why it has not."""

from pathlib import Path

from PIL import Image

NOTICE = "Nothing to show"  # the label of such a page, and a text key in its PNG


def is_notice(png: Path) -> bool:
    """Whether the figure had nothing to show. Raises OSError if the file is missing or damaged."""
    with Image.open(png) as image:
        return NOTICE in image.info
