"""Where the processor time of one command goes: python -m benchmarks.profiling analyse eco_epidemic --json

It samples the stack, since cProfile inflates the many small calls of SymPy and mpmath.
"""

import io
import signal
import time
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path
from types import FrameType

from benchmarks.markdown import table
from derive.cli import main

_INTERVAL = 0.004
_ROWS = 14


def _owner(frame: FrameType | None) -> str:
    """The innermost module of derive, which is charged for the libraries that it calls."""
    while frame:
        name = frame.f_globals.get("__name__", "")
        if name == "importlib._bootstrap":
            return "imports"
        if name.startswith("derive.") and frame.f_code.co_name != "<module>":
            return f"`{Path(*name.split('.')[1:]).as_posix()}.py`"
        frame = frame.f_back
    return "imports"


def profile() -> str:
    microseconds: Counter[str] = Counter()
    last = time.process_time()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        now = time.process_time()  # a long call into C holds the signal back, so samples differ in weight
        microseconds[_owner(frame)] += round(1e6 * (now - last))
        last = now

    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, _INTERVAL, _INTERVAL)
    with redirect_stdout(io.StringIO()):
        main()
    signal.setitimer(signal.ITIMER_PROF, 0)
    rows = microseconds.most_common(_ROWS)
    rows.append(
        (f"{len(microseconds) - len(rows)} other modules", microseconds.total() - sum(spent for _, spent in rows))
    )
    return table(("where", "share"), ((name, f"{spent / microseconds.total():.0%}") for name, spent in rows))


if __name__ == "__main__":
    print(profile())
