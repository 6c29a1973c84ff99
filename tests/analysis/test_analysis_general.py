"""Textbook results, on models that are not bundled."""

import pytest
from sympy import Rational, symbols

import derive
from derive.algebra.ring import is_zero
from derive.algebra.shaping import excess

x, y, a, b, r, K = symbols("x y a b r K")


def outcomes(analysis):
    return [verdict.outcome for stability in analysis.derivation.stability for verdict in stability.verdicts]


def test_lotka_volterra_centre_is_undecided(analysed):
    analysis = analysed(x="x*(a - b*y)", y="y*(c*x - d)", tail="[values]\na=1\nb=2\nc=3\nd=4")
    assert outcomes(analysis) == ["unstable", "critical"]
    assert [point.stable for point in analysis.scenarios[0].equilibria] == [False, None]


def test_competition_states_its_exceptional_case(analysed):
    analysis = analysed(x="x*(1 - x - a*y)", y="r*y*(1 - y - b*x)", tail="[values]\na=1\nb=1\nr=2")
    (assumed,) = analysis.derivation.equilibria.cases[-1].assumed
    assert is_zero(assumed**2 - (1 - a * b) ** 2)
    assert analysis.scenarios[0].continuum and not analysis.scenarios[0].regular


def test_logistic_map_is_stable_between_one_and_three(analysed):
    stability = analysed('kind = "map"', x="r*x*(1 - x)").derivation.stability[1]
    assert [excess(c) for c in stability.equilibrium.branches[0].conditions] == [r - 1]
    assert [excess(c) for c in stability.verdicts[0].conditions] == [3 - r]


def test_a_chain_of_six_species_has_seven_faces(analysed):
    inner = {f"x{k}": f"x{k}*(c{k}*x{k - 1} - d{k} - x{k} - x{k + 1})" for k in range(2, 6)}
    analysis = analysed(x1="x1*(1 - x1 - x2)", **inner, x6="x6*(c6*x5 - d6)")
    assert [len(family.zero) for family in analysis.equilibria] == [6, 5, 4, 3, 2, 1, 0]


@pytest.mark.parametrize(("h", "points"), [("0.2", 2), ("0.25", 1), ("0.3", 0)])
def test_a_scenario_on_a_fold(analysed, h, points):
    (scenario,) = analysed(x="x*(1 - x) - h", tail=f"[values]\nh={h}").scenarios
    assert len(scenario.equilibria) == points
    assert (None in [point.stable for point in scenario.equilibria]) == (points == 1)


@pytest.mark.parametrize(("values", "roots"), [("a=3\nb=2", [-1, 2]), ("a=3\nb=18", [3]), ("a=7\nb=6", [-2, -1, 3])])
def test_each_case_of_cardan(analysed, values, roots):
    (scenario,) = analysed('domain = "real"', x="b + a*x - x^3", tail=f"[values]\n{values}").scenarios
    assert [point.point[x] for point in scenario.equilibria] == pytest.approx(roots)
    assert all(point.family for point in scenario.equilibria)


def test_a_left_over_parameter_is_named():
    text = (
        '[equations]\nN = "r*N*(1 - N/K) - H*N"\n[scaling]\ntime = {t = "r*t"}\nstates = {x = "N/K"}\nparameters = {}'
    )
    with pytest.raises(derive.ModelError, match="still holds the old parameter H"):
        derive.analyse(derive.loads(text))


def test_scaling_with_a_symbolic_exponent(analysed):
    scaling = '[scaling]\ntime = {t = "d*t"}\nstates = {x = "N/K"}\nparameters = {a = "v/(d*K)", b = "n"}'
    (rhs,) = analysed(N="v*N^n/(K^n + N^n) - d*N", tail=scaling).derivation.dynamics.system.rhs
    assert is_zero(rhs - (a * x**b / (1 + x**b) - x))


def test_scaling_a_map(analysed):
    scaling = '[scaling]\nstates = {x = "N/K"}\nparameters = {r = "r"}'
    (rhs,) = analysed('kind = "map"', N="r*N/(1 + N/K)", tail=scaling).derivation.dynamics.system.rhs
    assert rhs.subs({x: 2, r: 5}) == Rational(10, 3)


def test_a_scaled_value_that_divides_by_zero_is_refused():
    text = '[equations]\nN = "N*(1 - N/K)"\n[scaling]\nparameters = {mu = "K"}\n[values]\nmu = 0'
    with pytest.raises(derive.ModelError, match="mu"):
        derive.analyse(derive.loads(text))


def test_a_zero_value_where_the_general_formulas_do_not_apply(analysed):
    """With b = 0 the polynomial gains a root at the singular point, and with h = 0 a root moves on to the boundary."""
    (scenario,) = analysed(x="a*x - x^2 - x^2/(b + x^2)", tail="[values]\na = 2.5\nb = 0").scenarios
    assert [point.point[x] for point in scenario.equilibria] == [0.5, 2]
    (scenario,) = analysed(x="x*(1 - x) - h", tail="[values]\nh = 0").scenarios
    assert [(point.point[x], point.stable) for point in scenario.equilibria] == [(0, False), (1, True)]
