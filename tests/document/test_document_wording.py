"""What the fixed sentences say in unusual cases."""

import pytest

from derive.document.rendering import render

ENZYME = {"S": "-a*S*E + b*C", "E": "-a*S*E + (b + c)*C", "C": "a*S*E - (b + c)*C", "P": "c*C"}
SIRS = {"S": "w*R - b*S*I/(S + I + R)", "I": "b*S*I/(S + I + R) - g*I", "R": "g*I - w*R"}


def sweep(parameter, low, high):
    return f'\n[[sweeps]]\nparameter = "{parameter}"\nrange = [{low}, {high}]'


@pytest.fixture(scope="module")
def written(analysed):
    return lambda *lines, **equations: " ".join(render(analysed(*lines, **equations)).split())


@pytest.fixture(scope="module")
def bundled_text(bundled):
    return lambda name: " ".join(render(bundled(name)).split())


def test_states_that_die_out_together_come_to_rest_on_a_continuum(written):
    text = written("", "[values]\na = 1\nb = 0.5\nc = 0.2", **ENZYME)
    assert "Both orbits come to rest" in text and "undefined" not in text
    assert "the edge of the continuum is not covered" in text
    assert r"-\lambda_{4}" not in text and "the first table" not in text


def test_a_scenario_names_its_continua_and_a_sweep_leaves_them_undecided(written):
    text = written("", "[values]\nb = 0.3\nw = 0.05\ng = 0.1" + sweep("b", 0.05, 1), **SIRS)
    assert "The continua $E_{0}$ and $E_{1}$ are present. Exact root isolation gives no isolated equilibrium" in text
    assert "but leave undecided" in text and "There is none in the domain" not in text


def test_a_continuum_that_the_values_exclude_is_not_named(written):
    assert "The continuum $E_{0}$ is present." in written("", "[values]\nb = 0.05\nw = 0.05\ng = 0.1", **SIRS)


def test_a_system_without_equilibria(written):
    text = written("", "[values]\na = 1", x="a + x^2")
    assert "The equations have no solution in the domain." in text
    for phrase in ("1 comparisons", "other cases", "Local stability", "one of its one", "the propositions"):
        assert phrase not in text


def test_roots_that_always_exist_never_merge(written):
    text = written('kind = "map"\ndomain = "real"', x="1 - a*x^2 + y", y="b*x")
    assert "they merge" not in text and "fold" not in text and "Where it exists" not in text


def test_jurys_test_for_a_cubic_keeps_its_sign(written):
    text = written('kind = "map"\ndomain = "real"', x="a*z", y="x", z="y + b*z")
    assert "-p(-1)" in text and "u002D" not in text
    assert "the first Lyapunov coefficient is not zero" in text


def test_signs_that_rest_on_the_domain_say_so(bundled_text):
    assert "only if $p c > q m$, which we now assume. Here $A_{2} > 0$" in bundled_text("fear_effect")


def test_a_centre(bundled_text):
    text = bundled_text("lotka_volterra")
    assert "is a centre of the linearised system" in text and r"\sqrt{-" not in text


def test_a_fold_has_no_derivative_along_a_branch(bundled_text):
    assert r"(D\mathbf{f})'" not in bundled_text("budworm")


def test_one_named_branch_crosses_another(bundled_text):
    text = bundled_text("host_parasitoid")
    assert "the branches of $E_{1}$ cross" not in text and "given elementary bounds" in text


def test_eigenvalues_avoid_a_parameter_called_lambda(written):
    text = written('domain = "real"\nsigned = ["lambda"]', x="lambda*x - y - x^3", y="x")
    assert r"\operatorname{Re}\chi'" in text and r"\lambda'" not in text and "Liu" not in text


def test_small_thresholds_keep_their_digits_and_rows_beside_them_differ(bundled):
    tex = render(bundled("saturated_treatment"))
    assert "0.00602961" in tex and "$0.006030$" not in tex
