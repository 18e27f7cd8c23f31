"""Robust day-ahead plans for multi-layout energy hubs, with proven bounds.

The names in `__all__` are the public API (docs/api.md). All else is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from armeo.core.errors import ArmeoError, InfeasibleError, InputError
from armeo.core.version import __version__

if TYPE_CHECKING:
    from armeo.api import backtest, evaluate, operate, solve
    from armeo.plant.load import load_plant
    from armeo.result.data import load_result

__all__ = [
    "ArmeoError",
    "InfeasibleError",
    "InputError",
    "__version__",
    "backtest",
    "evaluate",
    "load_plant",
    "load_result",
    "operate",
    "solve",
]

# Imported on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "backtest": "api",
    "evaluate": "api",
    "operate": "api",
    "solve": "api",
    "load_plant": "plant.load",
    "load_result": "result.data",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'armeo' has no attribute {name!r}")
    return getattr(importlib.import_module(f"armeo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
