"""One sweep of a flow, by AUTO through the xpplab package."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xpplab
from sympy import Symbol, sstr

from derive.analysis.dynamics import Dynamics
from derive.model.types import Sweep

KINDS = {"LP": "fold", "BP": "branch point", "HB": "hopf"}
_TOLERANCES = {"epsl": 1e-10, "epsu": 1e-10, "epss": 1e-9}
_LARGEST_STEP = 0.01  # of the range
_MOST_STEPS = 3_000


@dataclass(frozen=True)
class Special:
    kind: str
    value: float
    state: tuple[float, ...]

    def is_near(self, other: "Special", tolerance: float = 1e-3) -> bool:
        mine, theirs = (np.array([point.value, *point.state]) for point in (self, other))
        return bool(abs(self.value - other.value) <= tolerance * abs(self.value) + 1e-7) and bool(
            abs(mine - theirs).max() <= 10 * tolerance * max(1, abs(mine).max())
        )


def _ode_file(dynamics: Dynamics, sweep: Sweep, values: Mapping[Symbol, float], state: Sequence[float]) -> str:
    """Every name is replaced, since XPP ignores case and reserves many."""
    names = {symbol: Symbol(f"u{k}") for k, symbol in enumerate(dynamics.states)}
    names |= {symbol: Symbol("swept" if symbol == sweep.parameter else f"c{k}") for k, symbol in enumerate(values)}
    lines = [f"par {names[symbol]}={value!r}" for symbol, value in values.items()]
    for symbol, rate, start in zip(dynamics.states, dynamics.field, state, strict=True):
        formula = sstr(rate.xreplace(names)).replace("**", "^")
        lines += [f"{names[symbol]}'={formula}", f"init {names[symbol]}={start!r}"]
    return "\n".join([*lines, "done", ""])


def follow(
    dynamics: Dynamics, sweep: Sweep, values: Mapping[Symbol, float], state: Sequence[float]
) -> Iterator[Special]:
    """The special points that AUTO meets from an equilibrium, in both directions."""
    low, high, size = float(sweep.low), float(sweep.high), float(np.linalg.norm(state))
    step = _LARGEST_STEP * max(high - low, size / 10)
    limits = {"parmin": low, "parmax": high, "normmin": -1, "normmax": 1e3 * (1 + size), "nmax": _MOST_STEPS}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.ode")
        path.write_text(_ode_file(dynamics, sweep, values, state), encoding="ascii")
        for direction in (1, -1):
            steps = {"ds": direction * step / 10, "dsmax": step, "dsmin": step * 1e-6, "npr": _MOST_STEPS}
            with xpplab.load(path) as model:
                for point in model.auto.equilibria("swept", from_equilibrium=False, **limits, **steps, **_TOLERANCES):
                    if point.type in KINDS and low <= point.value <= high:
                        yield Special(KINDS[point.type], point.value, tuple(point.u0.values()))
