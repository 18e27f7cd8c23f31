"""The figures' PNG files as data URLs, for embedding in a page."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from armeo.core.errors import InputError, Problem
from armeo.figures.catalog import Description


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    address: str
    width: int
    height: int


def read_pictures(directory: Path, figures: dict[str, Description]) -> dict[str, Picture]:
    pictures, problems = {}, []
    for name, entry in figures.items():
        try:
            png = (directory / f"{name}.png").read_bytes()
            with Image.open(io.BytesIO(png)) as image:
                address = "data:image/png;base64," + base64.b64encode(png).decode()
                pictures[name] = Picture(name, entry.title, entry.caption, address, *image.size)
        except OSError:
            problems.append(
                Problem(
                    f"{name}.png",
                    "This figure is missing or damaged. Delete the figures and run the sweep again.",
                )
            )
    if problems:
        raise InputError(directory, problems)
    return pictures
