"""What is printed, read back by the usual rules of notation, has the expression's value."""

import random
import re

import mpmath
import pytest
from sympy import Add, Mul, Pow, Rational, S, exp, symbols

from derive.typeset.layout import Layout
from derive.typeset.printer import Printer

SYMBOLS = a, b, c, x = symbols("a b c x")
VALUES = {"a": 0.37, "b": 1.91, "c": 0.83, "x": 1.29}
CLOSING = {"(": ")", "[": "]", "{": "}"}


class Reader:
    def __init__(self, tex):
        tex = re.sub(r"\\(begin|end)\{.*?\}|\\\\(\[\d+pt\])?|\\(left|right|bigg?[lr]?|quad|cdot|times|,)|&", " ", tex)
        self.tokens = re.findall(r"\\sqrt\[3\]|\\[a-z]+|[\d.]+|\S", tex) + ["end"]

    def sum(self):
        total = 0 if self.tokens[0] == "-" else self.product()
        while self.tokens[0] in "+-":
            total += (1 if self.tokens.pop(0) == "+" else -1) * self.product()
        return total

    def product(self):
        value = self.power()
        while self.tokens[0] not in ("+", "-", ")", "]", "}", "end"):
            value = value / self.power() if self.tokens[0] == "/" and self.tokens.pop(0) else value * self.power()
        return value

    def power(self):
        value = self.atom()
        return value ** self.atom() if self.tokens[0] == "^" and self.tokens.pop(0) else value

    def atom(self):
        token = self.tokens.pop(0)
        if token in CLOSING:
            value = self.sum()
            assert self.tokens.pop(0) == CLOSING[token]
            return value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token.startswith("\\"):
            functions = {r"\sqrt": mpmath.sqrt, r"\sqrt[3]": mpmath.cbrt, r"\exp": mpmath.exp, r"\ln": mpmath.log}
            return functions[token](self.atom())
        return mpmath.e if token == "e" else mpmath.mpf(VALUES.get(token, token))


def tree(rng, depth):
    """A random unevaluated expression, and its value."""
    if depth == 0:
        leaf = rng.choice([*SYMBOLS, *SYMBOLS, S(-1), S(1), S(2), S(-3), Rational(3, 4), Rational(-2, 7)])
        return leaf, mpmath.mpf(VALUES[leaf.name]) if leaf.is_Symbol else mpmath.mpf(leaf.p) / leaf.q
    parts, values = zip(
        *(tree(rng, rng.choice([depth - 1, depth // 2])) for _ in range(rng.randint(2, 4))), strict=True
    )
    kind, first = rng.randrange(7), values[0]
    if kind < 2 and abs(first) > 1e-6:
        power = rng.choice([S(-1), S(-1), S(-2), S(2), S(3), *[S.Half, -S.Half, Rational(1, 3)] * (first > 0)])
        return Pow(parts[0], power, evaluate=False), first ** (mpmath.mpf(power.p) / power.q)
    if kind == 2 and abs(first) < 3:
        return exp(parts[0], evaluate=False), mpmath.exp(first)
    if kind < 5:
        return Mul(*parts, evaluate=False), mpmath.fprod(values)
    return Add(*parts, evaluate=False), mpmath.fsum(values)


@pytest.mark.parametrize("options", [{}, {"as_written": True}, {"variable": x}])
@pytest.mark.parametrize("width", [1e9, 150])
def test_printing_and_breaking_keep_the_value(options, width):
    rng = random.Random(3)
    layout = Layout(Printer([c, a, b], [x]), width)
    with mpmath.workdps(50):
        for _ in range(250):
            expr, value = tree(rng, rng.randint(1, 5))
            tex = layout.display([expr], end="", **options)
            reader = Reader(tex)
            assert mpmath.almosteq(reader.sum(), value, 1e-20, 1e-20) and reader.tokens == ["end"], tex
