"""Seeded sample points of the parameters and of an equilibrium. They refute; they never prove."""

from collections.abc import Sequence

import numpy as np
from sympy import Expr, Symbol

from derive.algebra.evaluate import Points
from derive.analysis.dynamics import Dynamics

SAMPLES = 3_000


def parameter_samples(dynamics: Dynamics) -> Points:
    """Half are spread over several decades; half lie around the scenarios, where interior points tend to exist."""
    random = np.random.default_rng(0)
    scenarios = dynamics.model.scenarios
    around = random.integers(max(1, len(scenarios)), size=SAMPLES)
    spread = random.uniform(0.2, 2.2, SAMPLES)
    values = {}
    for parameter in dynamics.parameters:
        centres = np.array([float(s.values.get(parameter, 1)) or 1.0 for s in scenarios] or [1.0])[around]
        centres[::2] = random.choice([-1.0, 1.0], SAMPLES // 2) if parameter in dynamics.model.signed else 1.0
        values[parameter] = centres * np.exp(spread * random.normal(size=SAMPLES))
    points = Points(values or {Symbol(""): np.zeros(1)})
    for expr in dynamics.facts.positive + dynamics.facts.nonnegative:
        points = points.where(points.column(expr) > 0)
    return points


def with_free_states(points: Points, states: Sequence[Symbol]) -> Points:
    random = np.random.default_rng(1)
    values = {**points.values, **{state: np.exp(random.normal(size=len(points))) for state in states}}
    return Points(values, points.definitions)


def with_real_roots(points: Points, variable: Symbol, coefficients: Sequence[Expr]) -> Points:
    """One point for each real root of the polynomial at each given point."""
    with np.errstate(all="ignore"):
        monic = np.array([points.column(c) / points.column(coefficients[0]) for c in coefficients[1:]], float).T
    usable = np.flatnonzero(np.isfinite(monic).all(axis=1))
    order = len(coefficients) - 1
    companions = np.zeros((len(usable), order, order))
    companions[:, 0, :] = -monic[usable]
    companions[:, np.arange(1, order), np.arange(order - 1)] = 1
    roots = np.linalg.eigvals(companions)
    rows, columns = np.nonzero(roots.imag == 0)
    chosen = points.where(usable[rows])
    return Points({**chosen.values, variable: roots.real[rows, columns]}, points.definitions)
