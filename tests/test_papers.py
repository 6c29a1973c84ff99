"""The five papers' models, against values published in them or computed apart from derive."""

import pytest
from sympy import symbols

from derive.algebra.ring import is_zero
from derive.algebra.shaping import excess
from derive.algebra.substitution import unfold

PAPERS = ["eco_epidemic", "holling_antipredator", "leslie_gower_discrete", "leslie_gower_poison", "stage_structure"]


def scenario(analysis, name):
    return next(result for result in analysis.scenarios if result.name == name)


def formula_values(checks, kind):
    return [check.formula.real for check in checks if check.kind == kind]


@pytest.mark.parametrize("name", PAPERS)
def test_every_formula_is_verified(bundled, name):
    analysis = bundled(name)
    assert analysis.disagreements == () and analysis.spot_checks.unreached == ()
    assert all(point.family and point.checks for result in analysis.scenarios for point in result.equilibria)


def test_stage_structure_omegas_are_those_of_the_thesis(bundled):
    r, k, b, c, phi, alpha, d1, d2, eta, sigma = symbols("r k b c phi alpha delta_1 delta_2 eta sigma")
    ca = c * alpha
    thesis = [
        (d2 * k * phi * eta - ca * r - sigma * d2 * k**2 * phi**2) / (3 * sigma * d2 * k * phi**2),
        (2 * ca * r**2 + (alpha + d1) * d2 * r * phi + (b - r) * d2 * k * phi * eta - 2 * ca * r * b)
        / (3 * sigma * d2 * r * phi**2),
        k * (2 * ca * r * b + (alpha + d1) * (b - r) * d2 * phi - ca * b**2 - ca * r**2) / (sigma * d2 * r * phi**2),
    ]
    family = bundled("stage_structure").equilibria[1]
    for ours, theirs in zip(family.polynomial.cardan.omega.values(), thesis, strict=True):
        assert is_zero(unfold(ours, family.abbreviations) - theirs)


def test_stage_structure_numbers(bundled):
    analysis = bundled("stage_structure")
    result = scenario(analysis, "weak-defence")
    cardan = formula_values(result.family_checks[analysis.equilibria[1].name], "cardan")
    assert cardan[:5] == pytest.approx([-1.747494, 1.911556, -1.070127, -1.142178, -1.721593], abs=1e-6)
    (stable,) = [point for point in result.equilibria if point.stable]
    assert list(stable.point.values()) == pytest.approx([1.196152741, 0.3547988384, 0.6386379092])
    assert formula_values(stable.checks, "coefficient") == pytest.approx([1.559660, 0.614612, 0.007304], abs=1e-6)


def test_eco_epidemic_has_nine_families(bundled):
    families = bundled("eco_epidemic").equilibria
    assert [family.polynomial and family.polynomial.degree for family in families] == [None] * 3 + [3, 3, 2, 2, 5, 5]


def test_the_larger_root_of_holling_is_never_stable(bundled):
    analysis = bundled("holling_antipredator")
    interior = analysis.derivation.stability[2]
    assert [branch.order for branch in interior.equilibrium.branches] == ["smaller", "larger"]
    assert [verdict.outcome for verdict in interior.verdicts] == ["conditional", "unstable"]
    assert list(analysis.scenarios[0].equilibria[2].point.values()) == pytest.approx([0.1711342712, 0.8311352861])


def test_poison_has_one_interior_point_when_eta_exceeds_xi(bundled):
    eta, xi = symbols("eta xi")
    analysis = bundled("leslie_gower_poison")
    (branch,) = analysis.equilibria[1].branches
    assert [excess(condition) for condition in branch.conditions] == [eta - xi]
    assert scenario(analysis, "oscillating").equilibria[1].spectrum.type == "unstable focus"


def test_the_euler_map_has_a_singular_origin_and_the_papers_thresholds(bundled):
    analysis = bundled("leslie_gower_discrete")
    assert analysis.derivation.equilibria.singular == (symbols("x y"),)
    flip = formula_values(scenario(analysis, "period-doubling").equilibria[-1].checks, "threshold")
    torus = formula_values(scenario(analysis, "coexistence").equilibria[-1].checks, "threshold")
    assert (flip[0], *torus) == pytest.approx((2.967627, 2.304595), abs=1e-6)
