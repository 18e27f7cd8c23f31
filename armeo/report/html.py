"""Fill a template. Every value is escaped, so users' text stays text."""

import base64
import io
import math
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from armeo.core.errors import InputError, Problem
from armeo.figures import wording
from armeo.figures.catalog import Description
from armeo.figures.notices import is_notice
from armeo.report.control_room import header_rows
from armeo.report.tables import least_share


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values)


@cache
def _templates() -> Environment:
    loader = PackageLoader("armeo.report")
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.globals.update(
        wording=wording,
        infinity=math.inf,
        share=wording.share,
        least_share=least_share,
        header_rows=header_rows,
    )
    return templates


def read_pictures(directory: Path, figures: dict[str, Description]) -> dict[str, dict[str, Any]]:
    """Each figure's PNG file as a data URL, with its size, title and caption, if it has something to show."""
    pictures, problems = {}, []
    for name, description in figures.items():
        try:
            if is_notice(directory / f"{name}.png"):
                continue
            png = (directory / f"{name}.png").read_bytes()
            width, height = Image.open(io.BytesIO(png)).size
        except OSError:
            message = "This figure is missing or damaged. Delete the figures and run the sweep again."
            problems.append(Problem(f"{name}.png", message))
            continue
        address = "data:image/png;base64," + base64.b64encode(png).decode()
        pictures[name] = dict(description._asdict(), name=name, address=address, width=width, height=height)
    if problems:
        raise InputError(directory, problems)
    return pictures
