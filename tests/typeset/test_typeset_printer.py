import pytest
from sympy import (
    Abs,
    Add,
    Eq,
    Float,
    Function,
    I,
    Mul,
    Ne,
    Pow,
    Rational,
    Symbol,
    Tuple,
    acos,
    cos,
    exp,
    log,
    pi,
    sqrt,
    symbols,
)

from derive.typeset.names import symbol_latex
from derive.typeset.printer import Printer
from derive.typeset.text import escape, number

ORDER = r, k, b, a, phi, Ks, n = symbols("r k b a phi Ks n")
x, y, w2, w10, e = symbols("x y w_2 w_10 e")
PRINTER = Printer(ORDER, [x, y])


def times(*factors):
    return Mul(*factors, evaluate=False)


def plus(*terms):
    return Add(*terms, evaluate=False)


def over(denominator):
    return Pow(denominator, -1, evaluate=False)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("delta_1", r"\delta_{1}"),
        ("delta1", r"\delta_{1}"),
        ("beta_hv", r"\beta_{hv}"),
        ("etabar", r"\bar{\eta}"),
        ("xbar_1", r"\bar{x}_{1}"),
        ("xtilde", r"\tilde{x}"),
        ("betaprime", r"\beta'"),
        ("ell", r"\ell"),
        ("Lambda", r"\Lambda"),
        ("E_2a", "E_{2a}"),
        ("k_alpha_1", r"k_{\alpha,1}"),
        ("β1", r"\beta_{1}"),
        ("mum", r"\mathit{mum}"),
        ("bar", r"\mathit{bar}"),
        ("x_", r"\mathit{x\_}"),
    ],
)
def test_names(name, expected):
    assert symbol_latex(name) == expected


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (r - x, "r - x"),
        (x - r, "x - r"),
        (x + 1, "1 + x"),
        (a + b, "b + a"),
        (-a - b, "-b - a"),
        (r * x * (1 - x / k), r"r x \left(1 - \frac{x}{k}\right)"),
        (3 * y * w10 * w2 * a * r * x, "3 r a w_{2} w_{10} x y"),
        (Ks * r * x, r"r\,\mathit{Ks}\,x"),
        (-x / (2 * k), r"-\frac{x}{2 k}"),
        ((-a - b) / k, r"-\frac{b + a}{k}"),
        (r / (-a - b), r"-\frac{r}{b + a}"),
        (x * (-a - b) ** 2, "x (-b - a)^{2}"),
        (1 / (1 + x) ** 2, r"\frac{1}{(1 + x)^{2}}"),
        (1 / (1 + x), r"\frac{1}{1 + x}"),
        (times(2, a + b), "2 (b + a)"),
        (times(-1, a - b), "-(a - b)"),
        (plus(r, times(-1, a + b)), "r - (b + a)"),
        (times(2, 3, x), r"2 \cdot 3 x"),
        (Rational(-3, 4), r"-\frac{3}{4}"),
        (Pow(-2, n), "(-2)^{n}"),
        (times(Pow(Rational(1, 2), n, evaluate=False), x), r"x \left(\frac{1}{2}\right)^{n}"),
        ((x**n) ** a, "(x^{n})^{a}"),
        (x ** (n / 2), "x^{n/2}"),
        (x ** Rational(3, 2), "x^{3/2}"),
        (a / sqrt(b), r"\frac{a}{\sqrt{b}}"),
        ((a + b) ** Rational(1, 3), r"\sqrt[3]{b + a}"),
        (sqrt(3) * I / 2 - 1, r"\frac{\sqrt{3}\,\mathrm{i}}{2} - 1"),
        (exp(-r * x), "e^{-r x}"),
        (exp(x / k), r"\exp\left(\frac{x}{k}\right)"),
        (e * exp(x), r"e \exp(x)"),
        (log(x) ** 2, r"(\ln(x))^{2}"),
        (cos(acos(a) + 2 * pi / 3, evaluate=False), r"\cos\left(\frac{2 \pi}{3} + \arccos(a)\right)"),
        (Abs(a - 1), r"\lvert a - 1\rvert"),
        (Function("P'")(x) * r, "r P'(x)"),
        (a <= b, r"a \le b"),
        (Ne(a, 0), r"a \ne 0"),
        (Eq(x, -1), "x = -1"),
        (Tuple(0, a / b), r"\left(0, \frac{a}{b}\right)"),
        (Float(0.25) * x, "0.25 x"),
    ],
)
def test_formulas(expr, expected):
    assert PRINTER.latex(expr) == expected


def test_as_written():
    growth = times(r, x, plus(1, times(-1, times(x, over(k)))))
    predation = times(times(b, x, y), over(plus(y, times(phi, x))))
    expected = r"r x \left(1 - \frac{x}{k}\right) - \frac{b x y}{y + \phi x}"
    assert PRINTER.latex(plus(growth, times(-1, predation)), as_written=True) == expected
    assert PRINTER.latex(plus(times(-1, y), times(x, 2)), as_written=True) == r"-y + x \cdot 2"
    assert PRINTER.latex(times(a, over(times(b, over(k)))), as_written=True) == r"\frac{a}{\frac{b}{k}}"
    assert PRINTER.latex(times(Rational(7, 20), x), as_written=True) == "0.35 x"


def test_polynomials_descend():
    cubic = -(x**3) + (a + b) * x**2 - a * x - b * x + r / k
    assert PRINTER.latex(cubic, variable=x) == r"-x^{3} + (b + a) x^{2} - (b + a) x + \frac{r}{k}"
    assert PRINTER.latex(a * x**2 / b - 1, variable=x) == r"\frac{a}{b} x^{2} - 1"
    assert PRINTER.latex(x * (x**2 + a), variable=x) == "x (x^{2} + a)"


def test_stars():
    y2 = Symbol("y_2")
    printer = Printer([], [x, y2]).starred([x, y2])
    assert printer.latex(x**2 * y2) == "(x^{*})^{2} y_{2}^{*}"
    assert printer.starred([x]).latex(x) == "x^{*}"


def test_different_things_never_look_alike():
    one, other, own_pi = symbols("d_1 d1 pi")
    assert Printer([one, other]).latex(one - other) == r"d_{1} - \mathit{d1}"
    assert Printer([own_pi]).latex(own_pi + pi) == r"\arccos(-1) + \pi"


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (-1.7474941, "-1.747494"),
        (0.0073041, "0.007304"),
        (1.234567e-7, r"1.23457\times10^{-7}"),
        (-2.5e8, r"-2.50000\times10^{8}"),
        (-0.0, "0"),
        (1 - 2j, r"1.000000 - 2.000000\,\mathrm{i}"),
        (-0.5j, r"-0.500000\,\mathrm{i}"),
        (float("-inf"), r"-\infty"),
    ],
)
def test_numbers(value, expected):
    assert number(value) == expected


def test_escape():
    assert escape("50% of\n\nR&D é β") == r"50\% of R\&D é \ensuremath{\beta}"
    assert escape("\\x^^5c") == r"\textbackslash{}x\textasciicircum{}\textasciicircum{}5c"
