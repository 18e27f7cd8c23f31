"""Robust day-ahead plans for multi-layout energy hubs, with proven bounds.

The names in `__all__` are the public API (docs/api.md). All else is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from armeo.core.errors import ArmeoError, InfeasibleError, InputError
from armeo.core.version import __version__

if TYPE_CHECKING:
    from armeo.api import backtest, evaluate, load_plant, load_result, operate, solve, to_pyomo
    from armeo.routine.run import run
    from armeo.study.load import load_study

__all__ = [
    "ArmeoError",
    "InfeasibleError",
    "InputError",
    "__version__",
    "backtest",
    "evaluate",
    "load_plant",
    "load_result",
    "load_study",
    "operate",
    "run",
    "solve",
    "to_pyomo",
]


def __getattr__(name: str) -> Any:
    """The functions are imported on first use, so that a command loads only the libraries that it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'armeo' has no attribute {name!r}")
    module = {"load_study": "armeo.study.load", "run": "armeo.routine.run"}.get(name, "armeo.api")
    return getattr(importlib.import_module(module), name)


def __dir__() -> list[str]:
    return __all__
