"""Choose the solver of the MILPs. HiGHS needs nothing from here, and any other is driven through Pyomo."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata

from armeo.core.options import DEFAULT_SOLVER
from armeo.engine.lp.backend import BACKEND


@contextmanager
def using_solver(name: str) -> Iterator[None]:
    """Raises an InputError at once if that solver or its licence is missing."""
    backend = None
    if name != DEFAULT_SOLVER:
        from armeo.planning.pyomo_solver import find_solver

        backend = find_solver(name).solve
    token = BACKEND.set(backend)
    try:
        yield
    finally:
        BACKEND.reset(token)


def solver_version(name: str) -> str:
    if name == DEFAULT_SOLVER:
        return metadata.version("highspy")

    from armeo.planning.pyomo_solver import find_solver

    return find_solver(name).version
