import io
import subprocess
import sys

import matplotlib as mpl
import pytest
from PIL import Image

from armeo.figures.catalog import RUN_FILES, STUDY_FILES
from armeo.figures.encode import encode
from armeo.figures.notices import is_notice
from armeo.figures.render import draw_run_figures, draw_study_figures
from armeo.figures.sheet import notice
from tests.figures import tables


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


@pytest.mark.slow
def test_the_catalogs_files_are_written_and_are_the_same_in_another_process(trader, tmp_path):
    run, first, second = tmp_path / "run", tmp_path / "first", tmp_path / "second"
    trader.save(run)
    tables.write_tables(tmp_path)
    script = "import sys; from armeo.figures.render import *; draw_run_figures(*sys.argv[1:])"
    subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", script, run, second], check=True)

    with mpl.rc_context({"text.usetex": True, "savefig.bbox": "tight", "lines.markersize": 20}):
        draw_run_figures(run, first)
        assert mpl.rcParams["text.usetex"], "the user's settings are restored"
    assert contents(first) == contents(second)

    draw_study_figures(tmp_path, run, first)
    written = contents(first)
    assert set(written) == {*RUN_FILES, *STUDY_FILES}
    assert {name[:5] for name in written if name.startswith("fig")} == {f"fig{n:02}" for n in range(6, 16)}
    assert is_notice(first / "cost_against_varied.png")
    assert not is_notice(first / "cost_against_budget.png")
    assert not any(b"CreationDate" in data or b"/Type3" in data for data in written.values())


def test_equal_figures_give_equal_bytes_with_no_date():
    first, second = (encode(notice("Text"), "Title", "Subject") for _ in range(2))

    assert first == second
    assert b"CreationDate" not in first[0]


@pytest.mark.parametrize(("pages", "in_png"), [(2, 2), (4, 3)])
def test_the_pdf_has_every_page_and_the_png_stacks_the_first(pages, in_png):
    figures = [page for _ in range(pages) for page in notice("Text")]

    pdf, png = encode(figures, "Title", "Subject", png_pages=3)

    assert f"/Count {pages}".encode() in pdf
    assert Image.open(io.BytesIO(png)).height == in_png * int(figures[0].bbox.height)


def test_the_catalog_loads_no_plotting_library():
    script = "import sys, armeo.figures.catalog; print({'matplotlib', 'pandas'} & set(sys.modules))"

    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
