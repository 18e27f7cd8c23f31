"""A figure's pages as one PDF and one PNG. Neither holds a date, so equal figures give equal bytes."""

import io
from collections.abc import Iterable

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from armeo.figures.notices import NOTICE
from armeo.figures.style import PNG_DPI


def encode(pages: Iterable[Figure], title: str, subject: str, png_pages: int = 14) -> tuple[bytes, bytes]:
    """The PNG stacks the first pages only: browsers stop showing an image at about 32,000 pixels."""
    pdf, png = io.BytesIO(), io.BytesIO()
    images: list[np.ndarray] = []
    notes = PngInfo()
    with PdfPages(
        pdf, metadata={"Title": title, "Subject": subject, "Creator": "ARMEO", "CreationDate": None}
    ) as document:
        for page in pages:
            if page.get_label() == NOTICE:
                notes.add_text(NOTICE, title)
            canvas = FigureCanvasAgg(page)
            _fix_layout(page)
            if len(images) < png_pages:
                canvas.draw()
                images.append(np.asarray(canvas.buffer_rgba()))
            document.savefig(page)
    if images:
        Image.fromarray(np.vstack(images)).convert("RGB").save(
            png, "png", dpi=(PNG_DPI, PNG_DPI), compress_level=3, pnginfo=notes
        )
    return pdf.getvalue(), png.getvalue()


def _fix_layout(page: Figure) -> None:
    """Lay the page out once for both formats. Places are rounded, as their last digits vary between runs."""
    if engine := page.get_layout_engine():
        engine.execute(page)
        page.set_layout_engine(None)
        for axes in page.axes:
            axes.set_position(Bbox(axes.get_position().get_points().round(6)))
