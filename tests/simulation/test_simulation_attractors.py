from math import log, pi, sqrt

import pytest
from sympy import Symbol

from derive.simulation.attractors import simulate_at
from derive.views.as_json import analysis_json
from derive.views.terminal import analysis_text

REAL, MAP = 'domain = "real"\n', 'kind = "map"\n'


@pytest.fixture(scope="module")
def logistic(analysed):
    return analysed(MAP, "[values]\nr = 3.2", x="r*x*(1 - x)")


def at(analysis, initial=(), scenario=0, **values):
    changed = {**analysis.model.scenarios[scenario].values, **{Symbol(name): v for name, v in values.items()}}
    return simulate_at(analysis.derivation, changed, initial)


@pytest.mark.parametrize(("r", "period"), [(2, 1), (2.999, 1), (3.2, 2), (3.5, 4), (3.56, 8), (3.83, 3)])
def test_periods_of_the_logistic_map(logistic, r, period):
    assert [attractor.period for attractor in at(logistic, r=r).attractors] == [period]


def test_exponents_of_the_logistic_map(logistic):
    (chaos,) = at(logistic, [[0.3]], r=4).attractors
    assert chaos.chaotic and chaos.period is None and chaos.exponent == pytest.approx(log(2), abs=0.005)
    (cycle,) = logistic.attractors["base"]
    assert cycle.exponent == pytest.approx(log(abs(4 + 2 * 3.2 - 3.2**2)) / 2)
    assert cycle.high[0] == pytest.approx((4.2 + sqrt(0.2 * 4.2)) / 6.4)


def test_a_map_that_creeps_to_its_fixed_point_has_no_cycle(logistic):
    assert all(attractor.type == "equilibrium" for attractor in at(logistic, r=2.99999).attractors)
    assert all(attractor.type == "equilibrium" for attractor in at(logistic, r=3).attractors)


def test_a_map_leaves_the_domain(logistic):
    (orbit,) = at(logistic, [[0.5]], r=4.5).orbits
    assert orbit.fate == "outside" and orbit.points.tolist() == [[0.5], [1.125]]


@pytest.mark.parametrize(("h", "period"), [(3.1, 2), (3.3, 4), (3.31, 8), (3.32, 16)])
def test_period_doubling_of_the_euler_map(bundled, h, period):
    assert [a.period for a in at(bundled("leslie_gower_discrete"), scenario=2, h=h).attractors] == [period]


def test_an_invariant_curve_is_not_chaos(bundled):
    (curve,) = at(bundled("leslie_gower_discrete"), scenario=1, h=2.32).attractors
    assert curve.type == "aperiodic" and not curve.chaotic


def test_van_der_pol(analysed):
    analysis = analysed(REAL, "[values]\nmu = 1", x="y", y="mu*(1 - x^2)*y - x")
    (cycle,) = analysis.attractors["base"]
    assert (cycle.type, cycle.stable) == ("cycle", True)
    assert cycle.period == pytest.approx(6.6632868593, abs=1e-6)
    assert cycle.high[0] == pytest.approx(2.0086198609, abs=1e-4)
    assert analysis_json(analysis)["scenarios"][0]["attractors"][0]["period"] == cycle.period
    assert "stable cycle of period 6.66329" in analysis_text(analysis)
    (stiff,) = at(analysis, [[2, 0]], mu=100).attractors
    assert stiff.period == pytest.approx(162.837, abs=0.01)


def test_lotka_volterra_has_no_limit_cycle(analysed):
    analysis = analysed("initial = [[1.01, 1], [3, 1]]", x="x*(1 - y)", y="y*(x - 1)")
    small, large = analysis.attractors["base"]
    assert small.type == large.type == "neutral" and small.period == pytest.approx(2 * pi, rel=1e-4)


@pytest.mark.parametrize("a", [-1e-4, 0, 1e-5])
def test_a_slow_spiral_is_not_a_cycle(analysed, a):
    head = REAL + 'signed = ["a"]\ninitial = [[0.3, 0]]'
    analysis = analysed(head, f"[values]\na = {a}", x="a*x - y - x*(x^2 + y^2)/100", y="x + a*y - y*(x^2 + y^2)/100")
    assert [orbit.fate for orbit in analysis.simulations["base"].orbits] == ["undecided"]


def test_a_cycle_on_a_face(analysed):
    equations = {"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 1/2)", "z": "-z/10"}
    (cycle,) = analysed("initial = [[1, 1, 1]]", **equations).attractors["base"]
    assert cycle.type == "cycle" and cycle.high[2] == 0


@pytest.mark.parametrize(
    ("head", "rhs", "fate", "time"),
    [
        ("", "x^2", "unbounded", 1),
        ("", "exp(x)", "unbounded", 0.36788),
        ("", "-1", "outside", 1),
        ("", "-1/x", "singular", 0.5),
        (REAL, "1/(2 - x)", "singular", 0.5),
        (REAL, "1/(1 - x)", "singular", 0),
    ],
)
def test_orbits_that_end(analysed, capfd, head, rhs, fate, time):
    (orbit,) = analysed(head + "initial = [[1]]", x=rhs).simulations["base"].orbits
    assert orbit.fate == fate and orbit.times[-1] == pytest.approx(time, abs=1e-3)
    assert capfd.readouterr() == ("", "")


def test_slow_and_algebraic_decay_arrive(analysed, bundled):
    assert [a.name for a in analysed(x="-x^3").attractors["base"]] == ["E_0"]
    assert "E_1" in [a.name for a in bundled("stage_structure").attractors["base"]]


def test_the_final_size_of_an_epidemic(analysed):
    analysis = analysed("initial = [[0.99, 0.01]]", S="-2*S*I", I="2*S*I - I")
    (rest,) = analysis.attractors["base"]
    assert rest.name == "" and log(rest.low[0] / 0.99) == pytest.approx(2 * (rest.low[0] - 1), abs=1e-5)
