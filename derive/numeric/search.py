"""Look for the solutions of equations that cannot be solved exactly, by Newton's method from many starts."""

from collections.abc import Sequence

import numpy as np
from sympy import Expr, Symbol

from derive.algebra.evaluate import Points
from derive.algebra.real_roots import RealSolutions
from derive.numeric.newton import solve_near

STARTS = 1_200
MOST_POINTS = 27
_ITERATIONS = 70
_DISTINCT = 1e-6
_MOST_ISOLATED = 12  # more singular solutions than this are taken for a continuum


def search(
    equations: Sequence[Expr], unknowns: Sequence[Symbol], positive: bool, hints: Sequence[Sequence[float]] = ()
) -> RealSolutions:
    """Positive unknowns are searched in logarithms, which keeps them positive and covers many decades."""
    if not equations:
        return RealSolutions([] if unknowns else [{}], continuum=bool(unknowns))
    if not unknowns:
        return RealSolutions([{}] if all(abs(Points({})(expr)) < 1e-13 for expr in equations) else [])
    random = np.random.default_rng(0)
    spread = random.uniform(0.3, 5, (STARTS, 1))
    points = np.exp(spread * (random.normal(size=(STARTS, len(unknowns))) + random.normal(size=(STARTS, 1))) / 1.4)
    if not positive:
        points *= random.choice([-1, 1], points.shape)
    points = np.vstack([np.reshape(hints, (-1, len(unknowns))), points])
    with np.errstate(all="ignore"):
        points, singular = _converged(equations, unknowns, points, positive)
    distinct: list[int] = []
    for index, point in enumerate(points):
        tolerance = _DISTINCT * (100 if singular[index] else 1)
        if not np.isclose(points[distinct], point, rtol=tolerance, atol=0 if positive else tolerance).all(axis=1).any():
            distinct.append(index)
    solutions = RealSolutions(continuum=int(singular[distinct].sum()) > _MOST_ISOLATED)
    # Periodic equations have no end of solutions: keep those nearest the origin.
    for index in sorted(distinct, key=lambda k: np.abs(points[k]).max()):
        if len(solutions.points) == MOST_POINTS:
            break
        if not (solutions.continuum and singular[index]):
            solved = solve_near(equations, dict(zip(unknowns, points[index], strict=True)), unknowns)
            if solved and all(not v.imag and (v > 1e-14 or not positive) for v in solved.values()):
                cleaned = {unknown: value if abs(value) > 1e-25 else 0 * value for unknown, value in solved.items()}
                if not any(
                    all(abs(cleaned[u] - p[u]) <= 1e-12 * abs(p[u]) for u in unknowns) for p in solutions.points
                ):
                    solutions.points.append(cleaned)
    return solutions


def _converged(
    equations: Sequence[Expr], unknowns: Sequence[Symbol], points: np.ndarray, positive: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The points that settle, and whether the Jacobian is singular at each."""
    derivatives = [[expr.diff(unknown) for unknown in unknowns] for expr in equations]
    settled, singular = [], []
    for _ in range(_ITERATIONS):
        at = Points(dict(zip(unknowns, points.T, strict=True)))
        residual = np.array([at.column(expr) for expr in equations], float).T
        jacobian = np.array([[at.column(entry) for entry in row] for row in derivatives], float).transpose(2, 0, 1)
        jacobian = jacobian * (points if positive else np.maximum(1, abs(points)))[:, None, :]
        rows = np.abs(jacobian).max(axis=2) + np.abs(residual) + 1e-300
        residual, jacobian = residual / rows, jacobian / rows[:, :, None]
        usable = np.isfinite(residual).all(axis=1) & np.isfinite(jacobian).all(axis=(1, 2))
        usable &= (abs(points) < 1e14).all(axis=1) & ((points > 1e-14).all(axis=1) | (not positive))
        points, residual, jacobian = points[usable], residual[usable], jacobian[usable]
        if not len(points):
            break
        normal = jacobian.transpose(0, 2, 1) @ jacobian
        gradient = jacobian.transpose(0, 2, 1) @ residual[:, :, None]
        step = -np.linalg.solve(normal + 1e-14 * np.eye(len(unknowns)), gradient)[:, :, 0]
        length = np.abs(step).max(axis=1)
        done = (length < 1e-8) & (np.abs(residual).max(axis=1) < 1e-7)
        step /= np.maximum(1, length / 1.5)[:, None]
        points = points * np.exp(step) if positive else points + step * np.maximum(1, abs(points))
        settled.append(points[done])
        singular.append(np.linalg.eigvalsh(normal[done])[:, 0] < 1e-13)
        points = points[~done]
        if not len(points):
            break
    return np.vstack([points[:0], *settled]), np.concatenate([np.zeros(0, bool), *singular])
