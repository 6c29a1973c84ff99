"""Newton's method from many starts at once, in floating point. What it finds is always confirmed at high precision."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from sympy import Expr, Symbol

from derive.claims.numbers import RealPoints

_ITERATIONS = 45
_STEP = 1e-7
_SETTLED = 1e-9

Residual = Callable[[np.ndarray], np.ndarray]  # from one row of unknowns for each start to one row of equations


def residual_of(equations: Sequence[Expr], unknowns: Sequence[Symbol], fixed: Mapping[Expr, object]) -> Residual:
    def residual(points: np.ndarray) -> np.ndarray:
        at = RealPoints({**fixed, **dict(zip(unknowns, points.T, strict=True))})
        return np.array([at.column(expr) for expr in equations], float).T

    return residual


def solve_many(residual: Residual, starts: np.ndarray, keep_signs: bool = True) -> np.ndarray:
    """A row is NaN if it did not settle. With `keep_signs`, steps are taken in logarithms."""
    points, length = np.array(starts, float), np.full(len(starts), np.inf)
    size = points.shape[1]
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            scale = points if keep_signs else np.maximum(abs(points), 0.1)
            centre = residual(points)
            columns = [(residual(points + _STEP * scale * unit) - centre) / _STEP for unit in np.eye(size)]
            jacobian = np.stack(columns, axis=2)
            rows = abs(jacobian).max(axis=2) + abs(centre) + 1e-300
            centre, jacobian = centre / rows, jacobian / rows[:, :, None]
            lost = ~(np.isfinite(centre).all(axis=1) & np.isfinite(jacobian).all(axis=(1, 2)))
            centre[lost], jacobian[lost], points[lost] = 0, 0, np.nan
            across = jacobian.transpose(0, 2, 1)
            step = -np.linalg.solve(across @ jacobian + 1e-14 * np.eye(size), across @ centre[:, :, None])[:, :, 0]
            length = np.maximum(abs(step).max(axis=1), abs(centre).max(axis=1))
            step /= np.maximum(1, abs(step).max(axis=1))[:, None]
            points = points * np.exp(step) if keep_signs else points + step * scale
            if (length < _SETTLED).all():
                break
    points[~(length < _SETTLED)] = np.nan
    return points
