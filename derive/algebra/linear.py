"""Linear systems whose entries are rational functions."""

from collections.abc import Sequence

from sympy import Expr, S

from derive.algebra.ring import Fraction, Ring


def _reduced(rows: Sequence[Sequence[Expr]], columns: Sequence[int]) -> tuple[Ring, dict[int, list[Fraction]]]:
    """Gauss-Jordan elimination on the given columns: the row that each pivot column ends with."""
    ring = Ring.of(*(entry for row in rows for entry in row))
    pending = [[ring.fraction(entry) for entry in row] for row in rows]
    solved: dict[int, list[Fraction]] = {}
    for column in columns:
        usable = [row for row in pending if not row[column].is_zero()]
        if usable:
            chosen = min(usable, key=lambda row: sum(map(len, row)))
            pending = [row for row in pending if row is not chosen]
            unit = [entry / chosen[column] for entry in chosen]
            for row in (*pending, *solved.values()):
                if not (multiple := row[column]).is_zero():
                    row[:] = [entry - multiple * own for entry, own in zip(row, unit, strict=True)]
            solved[column] = unit
    return ring, solved


def null_space(rows: Sequence[Sequence[Expr]], columns: Sequence[int]) -> list[list[Expr]]:
    """A basis in which each vector has a one at a free column. `columns` orders them all; the last stay free."""
    ring, solved = _reduced(rows, columns)
    return [
        [ring.quotient(-solved[j][free]) if j in solved else S(int(j == free)) for j in range(len(columns))]
        for free in columns
        if free not in solved
    ]


def inverse(rows: Sequence[Sequence[Expr]]) -> list[list[Expr]]:
    """Raises ZeroDivisionError for a singular matrix."""
    n = len(rows)
    ring, solved = _reduced([[*row, *(S(int(i == j)) for j in range(n))] for i, row in enumerate(rows)], range(n))
    if len(solved) < n:
        raise ZeroDivisionError
    return [[ring.quotient(entry) for entry in solved[i][n:]] for i in range(n)]
