"""Choose the solver of the MILPs. HiGHS needs nothing from here, and any other is driven through Pyomo."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata

from armeo.core.options import DEFAULT_SOLVER
from armeo.engine.lp.backend import BACKEND, Backend


def find_backend(name: str) -> Backend | None:
    """None for HiGHS. Raises an InputError if that solver or its licence is missing."""
    if name == DEFAULT_SOLVER:
        return None

    from armeo.planning.pyomo_solver import find_solver

    return find_solver(name).solve


@contextmanager
def using_solver(name: str) -> Iterator[None]:
    token = BACKEND.set(find_backend(name))
    try:
        yield
    finally:
        BACKEND.reset(token)


def solver_version(name: str) -> str:
    if name == DEFAULT_SOLVER:
        return metadata.version("highspy")

    from armeo.planning.pyomo_solver import find_solver

    return find_solver(name).version
