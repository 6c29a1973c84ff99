"""The last guard against a hang: a clock, behind the bounds on size that normally decide."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class TooLarge(Exception):
    """A symbolic step passed its bound; the caller falls back to an implicit form."""


class OutOfTime(Exception):
    """Unlike TooLarge it is not caught on the way, so that it ends the whole step at once."""


def check_clock() -> None:
    deadline = _deadline.get()
    if deadline is not None and time.process_time() > deadline:
        raise OutOfTime


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """In processor time, so that a busy machine gives the same result."""
    token = _deadline.set(time.process_time() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


class Allowance:
    """Time for a series of steps. Once it is used up, each further step gets only a moment."""

    def __init__(self, each: float, total: float) -> None:
        self.each, self.end = each, time.process_time() + total

    def limit(self) -> AbstractContextManager[None]:
        return time_limit(max(0.5, min(self.each, self.end - time.process_time())))
