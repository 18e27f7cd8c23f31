"""When to stop: a time limit, or Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stopped(Exception):
    """The clock ran out during a piece of work, which therefore proved nothing."""


class Clock:
    def __init__(self, limit: float = math.inf) -> None:
        self.started = time.perf_counter()
        self.limit = limit
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.limit - self.elapsed)

    def check(self) -> None:
        if not self.remaining:
            raise Stopped

    @contextmanager
    def sharing(self, share: float) -> Iterator[None]:
        """Allow only that share of the time that is left."""
        limit, self.limit = self.limit, self.elapsed + share * self.remaining
        try:
            yield
        finally:
            self.limit = limit

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let the first Ctrl-C stop the search and keep its bounds. A second one aborts."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return

        def stop(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
