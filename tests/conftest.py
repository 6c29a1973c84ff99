import os
from functools import cache

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest  # noqa: E402

import derive  # noqa: E402


@pytest.fixture(scope="session")
def bundled():
    """The analysis of a bundled model, computed once."""
    return cache(derive.analyse)


@pytest.fixture(scope="session")
def analysed():
    """The analysis of a model given by its equations, with any other lines of the file."""

    def analyse(head="", tail="", **equations):
        lines = "\n".join(f'{state} = "{rhs}"' for state, rhs in equations.items())
        analysis = derive.analyse(derive.loads(f"{head}\n[equations]\n{lines}\n{tail}"))
        assert analysis.disagreements == ()
        return analysis

    return analyse
