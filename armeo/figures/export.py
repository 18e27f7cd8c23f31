"""Write a figure's pages as one PDF and one PNG. Neither holds a date, so equal figures give equal bytes."""

from __future__ import annotations

import io
from collections.abc import Iterable
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from armeo.core.files import write_atomic
from armeo.figures.style import PNG_DPI

# Browsers stop showing an image at about 32,000 pixels. Each page says how many there are.
MOST_PNG_PAGES = 14


def save(pages: Iterable[Figure], title: str, directory: Path, name: str) -> None:
    pdf = io.BytesIO()
    images: list[Image.Image] = []
    with PdfPages(pdf, metadata={"Title": title, "Creator": "ARMEO", "CreationDate": None}) as document:
        for page in pages:
            _drop_ligatures(page)
            if len(images) < MOST_PNG_PAGES:
                images.append(_image(page))
            document.savefig(page)
    png = io.BytesIO()
    _stacked(images).save(png, "png", dpi=(PNG_DPI, PNG_DPI), compress_level=3)
    write_atomic(directory / f"{name}.pdf", pdf.getvalue())
    write_atomic(directory / f"{name}.png", png.getvalue())


def _drop_ligatures(page: Figure) -> None:
    """Matplotlib 3.11 embeds the font a second time for them, which slows every PDF."""
    if hasattr(Text, "set_fontfeatures"):
        for text in page.findobj(Text):
            text.set_fontfeatures(("-liga",))


def _image(page: Figure) -> Image.Image:
    pixels, size = FigureCanvasAgg(page).print_to_buffer()
    return Image.frombuffer("RGBA", size, pixels).convert("RGB")


def _stacked(images: list[Image.Image]) -> Image.Image:
    strip = Image.new("RGB", (images[0].width, sum(image.height for image in images)))
    top = 0
    for image in images:
        strip.paste(image, (0, top))
        top += image.height
    return strip
