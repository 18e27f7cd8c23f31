"""Spare a process of ARMEO's own the garbage collector's work on its libraries."""

import atexit
import gc


def collect_seldom() -> None:
    """Searching the libraries for garbage as they load, and again at exit, is a third of a short run."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
