"""Conditions, in a logic of three values: on its boundary, or where it is not real, a comparison is neither."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, Protocol

import numpy as np
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from derive.algebra.evaluate import Point, Points
from derive.algebra.ring import TooLarge
from derive.claims.numbers import is_real, same

MOST_CASES = 32
NOISE = 1e-9

Truth = int  # 1 true, -1 false, 0 neither


class Predicate(Protocol):
    def screen(self, points: Points) -> np.ndarray:
        """The truth at many points, in floating point."""

    def truth(self, at: Point) -> Truth:
        """The truth at high precision."""


@dataclass(frozen=True)
class Comparison:
    left: Expr
    relation: str
    right: Expr
    written: tuple[Expr, Expr] | None = None  # the sides in the author's abbreviations
    blur: float = 0  # the relative width of the boundary, where the sides have rounded numbers in them

    @property
    def excess(self) -> Expr:
        return self.right - self.left if "<" in self.relation else self.left - self.right

    @property
    def is_equation(self) -> bool:
        return self.relation in ("=", "≈")

    def screen(self, points: Points) -> np.ndarray:
        left, right = points.column(self.left), points.column(self.right)
        with np.errstate(all="ignore"):
            apart = abs(left - right) > max(NOISE, self.blur) * (abs(left) + abs(right)) + NOISE**1.5
            if self.is_equation or self.relation == "!=":
                return np.where(np.isfinite(left - right), np.where(apart == self.is_equation, -1, 1), 0)
            return np.where(apart, np.where((left > right) == (">" in self.relation), 1, -1), 0)

    def truth(self, at: Point) -> Truth:
        left, right = at(self.left), at(self.right)
        if not (is_real(left) and is_real(right)):
            return 0
        if same(left, right) or abs(left - right) <= self.blur * (abs(left) + abs(right)):
            return int(self.is_equation)
        if self.is_equation or self.relation == "!=":
            return -1 if self.is_equation else 1
        return 1 if (left.real > right.real) == (">" in self.relation) else -1

    def cases(self, wanted: Truth) -> list[list[Expr]]:
        if self.relation == "!=":
            return [[self.excess], [-self.excess]] if wanted > 0 else []
        if not self.is_equation:
            return [[wanted * self.excess]]
        if wanted > 0:
            raise TooLarge  # an equation is no open region
        return [[self.excess], [-self.excess]]

    def comparisons(self) -> Iterator["Comparison"]:
        yield self


@dataclass(frozen=True)
class Joined:
    connective: Literal["and", "or"]
    parts: tuple["Condition", ...] = ()

    def screen(self, points: Points) -> np.ndarray:
        combine, empty = (np.min, 1) if self.connective == "and" else (np.max, -1)
        return np.asarray(combine([np.full(len(points), empty), *(part.screen(points) for part in self.parts)], axis=0))

    def truth(self, at: Point) -> Truth:
        truths = [part.truth(at) for part in self.parts]
        return min(truths, default=1) if self.connective == "and" else max(truths, default=-1)

    def cases(self, wanted: Truth) -> list[list[Expr]]:
        """Lists of expressions: the condition has the wanted truth where all of one list are positive."""
        groups = [part.cases(wanted) for part in self.parts]
        if (self.connective == "and") != (wanted > 0):
            return [case for group in groups for case in group]
        if np.prod([float(len(group)) for group in groups]) > MOST_CASES:
            raise TooLarge
        return [[expr for case in choice for expr in case] for choice in product(*groups)]

    def comparisons(self) -> Iterator[Comparison]:
        for part in self.parts:
            yield from part.comparisons()


Condition = Comparison | Joined
ALWAYS, NEVER = Joined("and"), Joined("or")


def all_of(relations: Sequence[Relational]) -> Joined:
    return Joined("and", tuple(Comparison(r.lhs, r.rel_op, r.rhs) for r in relations))


def negated(condition: Condition) -> Condition:
    """Of a condition without equations, and but for its boundary."""
    if isinstance(condition, Comparison):
        return Comparison(condition.right, condition.relation, condition.left)
    return Joined("or" if condition.connective == "and" else "and", tuple(map(negated, condition.parts)))


def symbols_of(condition: Condition) -> set[Symbol]:
    return {symbol for c in condition.comparisons() for side in (c.left, c.right) for symbol in side.free_symbols}


def required(condition: Condition) -> Iterator[Comparison]:
    """The comparisons that must each hold."""
    if isinstance(condition, Comparison):
        yield condition
    elif condition.connective == "and":
        for part in condition.parts:
            yield from required(part)
