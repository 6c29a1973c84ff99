"""What a sweep finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from sympy import Symbol

from derive.model.types import Scenario, Sweep

# "degenerate" is an eigenvalue at the critical value whose case the tests here do not settle.
BifurcationType = Literal["fold", "transcritical", "pitchfork", "hopf", "flip", "neimark-sacker", "degenerate"]
Criticality = Literal["supercritical", "subcritical", "degenerate"]


@dataclass(frozen=True)
class Side:
    """The equilibrium a little way along its branch from a bifurcation."""

    value: float
    eigenvalues: tuple[complex, ...]
    stable: bool | None


@dataclass(frozen=True)
class Bifurcation:
    type: BifurcationType
    value: float
    point: Mapping[Symbol, float]
    families: tuple[str, ...]  # the names of the equilibria that take part
    eigenvalues: tuple[complex, ...]
    others_stable: bool  # every eigenvalue but the critical ones is stable
    sides: tuple[Side, ...] = ()  # before and after; at a fold, the two equilibria that meet
    frequency: float | None = None  # omega at a Hopf point; the angle theta at a Neimark-Sacker point
    transversality: float | None = None  # d Re(lambda) or d |lambda| by the parameter, along the branch
    coefficient: float | None = None  # Kuznetsov's, with |q| = 1 and <p, q> = 1
    criticality: Criticality | None = None
    direction: int = 0  # 1 if the cycle, or the pair of equilibria, lies above `value`; -1 if below
    resonance: int | None = None  # k, at a Neimark-Sacker point with a strong 1:k resonance
    sotomayor: tuple[float, ...] = ()  # w.f_mu, w.D2f(v, v), the crossing term and the cubic term
    verified: bool = True  # the independent eigenvalues are critical here


@dataclass(frozen=True)
class SweepResult:
    sweep: Sweep
    scenario: Scenario  # where the other values come from
    bifurcations: tuple[Bifurcation, ...]  # in order of value
    complete: bool  # by exact elimination; otherwise by continuation, which is a search
    unresolved: tuple[str, ...] = ()  # equilibria that are critical over a whole interval, or not isolated
