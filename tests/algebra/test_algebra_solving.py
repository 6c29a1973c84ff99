import random

import numpy as np
import pytest
from sympy import Matrix, Poly, exp, expand, log, sqrt, symbols

from derive.algebra.elimination import decompose
from derive.algebra.facts import Facts
from derive.algebra.matrices import charpoly, triangular_blocks
from derive.algebra.naming import Namer
from derive.algebra.real_roots import solve_real
from derive.algebra.ring import Ring, is_zero
from derive.algebra.shaping import Shaper, size

x, y, z, a, b, c = symbols("x y z a b c")


def solved(equations, unknowns, **options):
    points = solve_real(equations, unknowns, **options).points
    return sorted(tuple(round(float(point[u]), 9) for u in unknowns) for point in points)


def test_a_root_where_the_pivot_vanishes_is_kept():
    assert solved([(x - 1) * y - (x**2 - 1), y**2 + x**2 - 10], [x, y]) == pytest.approx(
        np.array(
            sorted([(1, 3), (1, -3), ((-1 + 19**0.5) / 2, (1 + 19**0.5) / 2), ((-1 - 19**0.5) / 2, (1 - 19**0.5) / 2)])
        )
    )


def test_roots_that_no_coordinate_separates():
    r, s = round(2**0.5, 9), round(3**0.5, 9)
    assert solved([x**2 - 2, y**2 - 3], [x, y]) == [(-r, -s), (-r, s), (r, -s), (r, s)]
    assert solved([x**2 - 2, y**2 - 2], [x, y], positive=[x, y]) == [(r, r)]


def test_roots_closer_than_floating_point_are_told_apart():
    assert len(solve_real([10**40 * (x - 1) ** 2 - 2], [x]).points) == 2
    assert solve_real([10**40 * (x - 1) ** 2 + 2], [x]).points == []


def test_large_coefficients_factor():
    assert len(solve_real([expand((10**30 * x - 7) * (10**31 * x - 3))], [x]).points) == 2


def test_a_zero_of_a_denominator_is_no_solution():
    assert solved([x * (x - 2)], [x], nonzero=[x - 2]) == [(0,)]


def test_a_continuum_counts_only_inside_the_domain():
    assert solve_real([x + y - 1], [x, y], positive=[x, y]).continuum
    assert not solve_real([x**2 + y**2 - x + 1], [x, y]).continuum


def test_what_is_divided_by_is_reported():
    ring = Ring([x, y, a, b])
    result = decompose([ring.fraction(e).num for e in (1 - x - a * y, 1 - y - b * x)], [0, 1], positive=[0, 1, 2, 3])
    assert [ring.expr(poly) for poly in result.assumed] == [a * b - 1]


@pytest.mark.parametrize("seed", range(25))
def test_planted_roots_are_all_found(seed):
    """Products of lines meet in known points; mixing the equations hides the factors."""
    rng = random.Random(seed)
    lines = [rng.randint(1, 9) * x + rng.randint(-9, 9) * y + rng.randint(-20, 20) for _ in range(4)]
    crossings = [
        Matrix([[Poly(e, x, y).coeff_monomial(m) for m in (x, y, 1)] for e in (p, q)])
        for p in lines[:2]
        for q in lines[2:]
    ]
    assert all(m.rank() == 2 for m in crossings)
    expected = {tuple(round(float(v), 9) for v in m[:, :2].solve(-m[:, 2])) for m in crossings if m[:, :2].det()}
    f, g = lines[0] * lines[1], lines[2] * lines[3]
    assert solved([expand(f + 2 * g), expand(3 * f - g)], [x, y]) == sorted(expected)


@pytest.mark.parametrize("n", range(1, 7))
def test_charpoly_agrees_with_numpy(n):
    matrix = np.random.default_rng(n).normal(size=(n, n))
    assert charpoly(matrix.tolist()) == pytest.approx(np.poly(matrix))


def test_blocks():
    assert triangular_blocks([[1, 1, 1], [0, 1, 0], [1, 0, 1]]) == [(0, 2), (1,)]


@pytest.mark.parametrize("seed", range(30))
def test_shaping_keeps_the_value(seed):
    rng = random.Random(seed)

    def total(count):
        return sum(rng.randint(-3, 3) * rng.choice([1, a, b, x]) * rng.choice([1, c, x, y]) for _ in range(count))

    expr = expand(total(3) * (a + b) + total(3) * total(2)) / (1 + x + total(2) ** 2)
    assert (Shaper(groups=(a + b,), states=(x, y))(expr) - expr).cancel() == 0


def test_shaping_restores_the_authors_groups():
    assert Shaper(groups=(a + b,))(expand((a + b) * x * y - c)) == (a + b) * x * y - c
    assert size(Shaper()(expand((a + b) * (x + y) - c * z))) == 6


def test_signs_are_proved_or_left_open():
    facts = Facts(frozenset({a, b, x}))
    assert facts.sign(a + b * x) == 1
    assert facts.sign(a * b - a**2 - b**2) == -1
    assert facts.sign((a - b) ** 2) is None  # it can vanish
    assert facts.sign(a - b) is None
    assert facts.given(a - b).sign(a**2 + x - b**2) == 1
    assert facts.given(a - 1).sign(a * log(a) - a + 1) == 1
    assert facts.sign(1 - exp(-a * x)) == 1
    assert facts.essential([a - b, 2 * a - b]) == [a - b]


def test_kernels():
    assert is_zero((x ** (a + 1) - x * x**a) / (1 + sqrt(x)))
    assert not is_zero(sqrt(x) - x)


def test_names_avoid_lookalikes():
    assert Namer(symbols("varrho_1 omega2")).indexed([1], "rho", "omega", "w")[0].name == "w_1"
