"""Fill a template. Every value is escaped, so users' text stays text."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from armeo.figures import wording
from armeo.report.control_room import header_rows


def render(template: str, **values: Any) -> str:
    loader = PackageLoader("armeo.report")
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.globals.update(wording=wording, share=wording.share, header_rows=header_rows)
    return templates.get_template(template).render(values)
