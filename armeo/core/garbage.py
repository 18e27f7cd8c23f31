"""Run the garbage collector less often in ARMEO's own processes."""

import atexit
import gc


def collect_seldom() -> None:
    """Searching the libraries for garbage as they load, and again at exit, is a third of a short run."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
