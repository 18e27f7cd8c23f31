import gc
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

# As in the command line: at Python's default, collecting garbage takes much of a short solve.
gc.set_threshold(200_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout, which the project may not copy."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("../shared is absent: it holds third-party data that is not part of the project")
    return folder


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes long, so it runs only with ARMEO_SLOW=1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share fixtures and cached solves, so one worker runs them all."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.relative_to(ROOT).with_suffix("").as_posix()))


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and os.environ.get("ARMEO_SLOW") != "1":
        pytest.skip("slow: set ARMEO_SLOW=1 to run it")
