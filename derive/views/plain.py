"""Formulas and numbers as plain text, in the syntax of a model file."""

from collections.abc import Sequence
from typing import Any

from sympy.printing.str import StrPrinter


class _Printer(StrPrinter):
    def _print_Add(self, expr: Any, order: Any = None) -> str:
        """Lead with a positive term."""
        terms = sorted(expr.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        return " + ".join(self.parenthesize(term, 40, strict=True) for term in terms).replace("+ -", "- ")

    def _print_Pi(self, expr: Any) -> str:
        return "acos(-1)"  # pi is a name that belongs to the user

    def _print_Exp1(self, expr: Any) -> str:
        return "exp(1)"


def plain(expr: Any) -> str:
    return str(_Printer().doprint(expr)).replace("**", "^").replace("Abs(", "abs(")


def figure(value: complex, digits: int = 6) -> str:
    if not value.imag:
        return f"{value.real:.{digits}g}"
    return f"{value.real:.{digits}g}{value.imag:+.{digits}g}i"


def figures(values: Sequence[complex]) -> str:
    return "(" + ", ".join(map(figure, values)) + ")"


def complex_pairs(values: Sequence[complex]) -> list[list[float]]:
    return [[value.real, value.imag] for value in values]


def columns(rows: Sequence[Sequence[str]], indent: int = 2) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(" " * indent + "  ".join(c.ljust(w) for c, w in zip(row, widths, strict=True))).rstrip() for row in rows]
