"""Right, wrong and ambiguous claims of each kind. A case is a verdict, with the key of a note if one matters."""

# ruff: noqa: E501

from functools import cache

import pytest

import derive
from derive.document.rendering import wording
from derive.views.claims import check_json, check_text

CASES = {
    """[equations]
    x = "x - x^2 - sqrt(x)*y"
    y = "-s*y + c*sqrt(x)*y"
    [values]
    s = 0.5
    c = 0.8""": r"""
    holds | equilibrium = ["s^2/c^2", "s*(c^2 - s^2)/c^3"]
    fails | equilibrium = ["s/c", "s*(c^2 - s^2)/c^3"]
    holds | at = "interior" | equilibrium = { y = '\sqrt{x^*}(1 - x^*)' }
    holds | equilibrium = "(0,390625; 0,3808)"
    close | equilibrium = ["0.390615", "0.380859"]
    fails one_parameter | equilibrium = ["0.562500", "0.328125"]
    holds | at = "interior" | exists_iff = "c > s"
    fails | at = "interior" | exists_iff = "c > 2*s"
    holds | at = "interior" | exists_if = "c >= 2*s"
    fails | at = "interior" | exists_only_if = "c > 2*s"
    holds | at = "interior" | exists_iff = "x < 1"
    holds | at = "interior" | stable_iff = '\sqrt{3}s > c'
    fails | at = "interior" | stable_iff = "2*s > c"
    holds | at = "interior" | stable_if = "1.7321*s > c"
    holds | at = "interior" | stable_iff = "s > 0.4619" | scenario = "base"
    fails | at = "interior" | stable_iff = "s > 0.4519" | scenario = "base"
    holds | at = "interior" | always = 'x = 0.3906 > 0' | scenario = "base"
    holds | at = "interior" | identity = '0.15 = xy' | scenario = "base"
    holds | at = "interior" | trace = "(1 - 3*s^2/c^2)/2"
    holds | at = "interior" | always = '\det J > 0'
    fails | at = "interior" | always = '\operatorname{tr}(J) < 0'
    holds | at = "interior" | bifurcation = "hopf" | parameter = "s" | value = 'c/\sqrt{3}'
    fails | at = "interior" | bifurcation = "hopf" | parameter = "s" | value = 'c/\sqrt{2}'
    holds | bifurcation = "transcritical" | parameter = "s" | value = "c"
    holds | at = "interior" | bifurcation = "transcritical" | parameter = "s" | value = "c"
    fails | at = ["y"] | bifurcation = "fold" | parameter = "s" | value = "c"
    holds | bifurcation = "Hopf" | parameter = "s" | value = "0.4618" | criticality = "supercritical"
    fails | bifurcation = "Hopf" | parameter = "s" | value = "0.4618" | criticality = "subcritical"
    fails other_bifurcation | bifurcation = "hopf" | parameter = "s" | value = "0.8"
    undecided no_jacobian | at = ["x", "y"] | stable = "never"
    holds | at = ["y"] | type = "saddle" | given = "c > s"
    fails | at = ["y"] | type = "saddle"
    holds | at = ["y"] | type = "non-hyperbolic" | given = "c = s"
    holds | at = "interior" | type = "spiral sink" | scenario = "base"
    fails | at = "interior" | stable = true | values = { s = 0.4 }
    undecided unreadable | at = "E_7" | stable = "always"
    undecided unreadable | scenario = "bass" | equilibrium = ["1", "0"]
    undecided unreadable | jacobian = 3.5e400
    undecided unreadable | identity = "x = (1"
    holds found_at | guessed = true | at = "interior" | eigenvalues = ["c - s", "-1"]
    undecided guessed | guessed = true | at = "interior" | eigenvalues = ["c + s", "-1"]
    undecided unreadable | at = "interior" | trace = "A" | abbreviations = { A = "B", B = "A + 1" }
    undecided unreadable | at = "interior" | trace = "c" | abbreviations = { c = "2*s" }
    """,
    """[equations]
    S = "nu*N - beta*S*I/N + xi*R - nu*S"
    E = "beta*S*I/N - sigma*E - nu*E"
    I = "sigma*E - gamma*I - nu*I"
    R = "gamma*I - xi*R - nu*R"
    [abbreviations]
    R_0 = "beta*sigma/(k_1*k_2)"
    k_1 = "sigma + nu"
    k_2 = "gamma + nu"
    """: r"""
    holds | equilibrium = "E_0 = (N, 0, 0, 0)"
    fails | equilibrium = "E_0 = (1, 0, 0, 0)"
    holds | at = "interior" | equilibrium = "S* = N/R_0"
    fails | at = "interior" | equilibrium = "S* = N*R_0"
    holds | at = ["I"] | stable_iff = "R_0 < 1"
    fails | at = ["I"] | stable_iff = "beta < k_2"
    holds | at = ["I"] | stable_if = "beta < k_2"
    holds | at = ["I"] | unstable_if = "R_0 > 1"
    holds | at = "interior" | exists_iff = 'R_0 \ge 1'
    holds | at = ["I"] | charpoly = '(\lambda+\nu)(\lambda+\nu+\xi)(\lambda^2 + (k_1+k_2)\lambda + k_1k_2(1-R_0)) = 0'
    holds one_factor | at = ["I"] | charpoly = '\lambda^2 + (k_1+k_2)\lambda + k_1k_2(1-R_0)'
    fails | at = ["I"] | charpoly = '\lambda^2 + (k_1+k_2)\lambda + k_1k_2(1+R_0)'
    holds one_factor | at = "interior" | charpoly = "z + nu"
    holds of_a_block | at = ["I"] | coefficients = ["k_1 + k_2", "k_1*k_2*(1 - R_0)"]
    holds | at = ["I"] | eigenvalues = ['-\nu', '\frac{-(k_1+k_2) \pm \sqrt{(k_1-k_2)^2 + 4\beta\sigma}}{2}']
    fails | at = ["I"] | eigenvalues = ["-nu", "-nu"]
    fails | at = ["I"] | eigenvalues = '\lambda_1 = -\nu, \lambda_2 = \xi - \nu'
    holds | at = ["I"] | bifurcation = "transcritical" | parameter = "beta" | value = "k_1*k_2/sigma"
    fails | at = ["I"] | bifurcation = "transcritical" | parameter = "beta" | value = "k_1*k_2/gamma"
    holds | jacobian = "-beta*S/N" | entry = [1, 3]
    undecided wrong_size | jacobian = "[[1, 0], [0, 1]]"
    undecided needs_scenario | equilibrium = ["264.0", "10.5", "1.5", "2.5"]
    """,
    """kind = "map"
    [equations]
    N = "R_0*N*exp(-a*P)"
    P = "C*N*(1 - exp(-a*P))"
    [values]
    R_0 = 1.5
    C = 3.7
    a = 1.7""": r"""
    holds | equilibrium = '\left(\frac{R_0\ln R_0}{(R_0-1)aC}, \frac{\ln R_0}{a}\right)'
    fails | equilibrium = '\left(\frac{\ln R_0}{(R_0-1)aC}, \frac{\ln R_0}{a}\right)'
    holds | at = "interior" | stable = "never"
    holds | at = "interior" | exists_iff = "R_0 > 1"
    holds | at = "interior" | determinant = "R_0*log(R_0)/(R_0 - 1)"
    holds | at = "interior" | jury = { at_one = "log(R_0)", inner_minus = "1 - R_0*log(R_0)/(R_0 - 1)" }
    fails | at = "interior" | jury = { at_minus_one = "log(R_0)" }
    holds | at = ["N", "P"] | stable_iff = "|R_0| < 1"
    holds | jacobian = '\begin{pmatrix} R_0e^{-aP} & -aR_0Ne^{-aP} \\ C(1-e^{-aP}) & aCNe^{-aP} \end{pmatrix}'
    fails transposed | jacobian = '\begin{pmatrix} R_0e^{-aP} & C(1-e^{-aP}) \\ -aR_0Ne^{-aP} & aCNe^{-aP} \end{pmatrix}'
    holds | at = "interior" | eigenvalues = '0.9055 \pm 0.6297i'
    fails | at = "interior" | eigenvalues = '0.9055 \pm 0.6397i'
    holds | at = "interior" | charpoly = '\lambda^2 - 1.8109\lambda + 1.2164'
    """,
    """domain = "real"
    [equations]
    X = "sigma*(Y - X)"
    Y = "X*(rho - Z) - Y"
    Z = "X*Y - beta*Z"
    [values]
    sigma = 10
    rho = 27
    beta = "8/3"
    """: r"""
    holds | equilibrium = '(\pm\sqrt{\beta(\rho-1)}, \pm\sqrt{\beta(\rho-1)}, \rho-1)'
    holds for_root | at = "interior" | equilibrium = '(-\sqrt{\beta(\rho-1)}, -\sqrt{\beta(\rho-1)}, \rho-1)'
    fails | equilibrium = '(\pm\sqrt{\beta(\rho-1)}, \mp\sqrt{\beta(\rho-1)}, \rho-1)'
    fails | equilibrium = '(\pm\sqrt{\beta(1-\rho)}, \pm\sqrt{\beta(1-\rho)}, \rho-1)'
    holds | equilibrium = "(0,0,0)"
    holds | equilibrium = ["-8.3267", "-8.3267", "26"]
    holds | at = "interior" | count = 2 | given = "rho > 1"
    fails | at = "interior" | count = 2
    holds | at = "interior" | charpoly = '-\lambda^3 - (\sigma+\beta+1)\lambda^2 - \beta(\sigma+\rho)\lambda - 2\sigma\beta(\rho-1)'
    undecided sign_convention | at = "interior" | coefficients = { a_1 = "-(sigma + beta + 1)" }
    fails | at = "interior" | coefficients = { a_3 = "sigma*beta*(rho - 1)" }
    fails follows | at = "interior" | hurwitz = "(sigma + beta + 1)*beta*(sigma + rho) - sigma*beta*(rho - 1)"
    holds | at = "interior" | bifurcation = "hopf" | parameter = "rho" | value = '\frac{\sigma(\sigma+\beta+3)}{\sigma-\beta-1}'
    fails | at = "interior" | bifurcation = "hopf" | parameter = "rho" | value = '\frac{\sigma(\sigma+\beta+3)}{\sigma-\beta+1}'
    holds | bifurcation = "hopf" | parameter = "rho" | value = "24.74" | criticality = "subcritical"
    holds | bifurcation = "pitchfork" | parameter = "rho" | value = "1"
    holds | at = ["X", "Y", "Z"] | stable_iff = "rho < 1"
    holds | at = "interior" | type = "saddle-focus" | scenario = "base"
    holds spurious | at = "interior" | polynomial = "X^3 = beta*(rho - 1)*X"
    fails | at = "interior" | polynomial = "X^2 - beta*(rho + 1)"
    holds | identity = '\det\begin{bmatrix} \sigma & 1 \\ \rho & 1 \end{bmatrix} = \sigma - \rho'
    fails | identity = '\sqrt{X^2} = X'
    """,
    """assume = ["K > 1"]
    [equations]
    x = "r*x*(1 - x/K) - H"
    [values]
    r = 1
    K = 4
    H = 0.75""": r"""
    holds | equilibrium = '\frac{K}{2}\left(1 \pm \sqrt{1 - \frac{4H}{rK}}\right)'
    fails | equilibrium = '\frac{K}{2}\left(1 \pm \sqrt{1 - \frac{2H}{rK}}\right)'
    holds for_root | at = "interior" | eigenvalues = '-r\sqrt{1 - \frac{4H}{rK}}'
    undecided other_root | at = "E_0a" | eigenvalues = '-r\sqrt{1 - \frac{4H}{rK}}'
    holds for_root | at = "interior" | stable = "always"
    undecided root_dependent | at = "interior" | stable = "never"
    fails | at = "E_0a" | stable = "always"
    holds | at = "interior" | stable_iff = "x > K/2"
    holds | at = "interior" | exists_iff = "H <= r*K/4"
    holds | at = "interior" | exists_if = "4*H < r"
    fails | at = "interior" | exists = "always"
    undecided never_met | at = "interior" | stable_if = "K < 1"
    holds | bifurcation = "saddle-node" | parameter = "H" | value = "r*K/4"
    fails | bifurcation = "saddle-node" | parameter = "H" | value = "r*K/2"
    holds | bifurcation = "saddle-node" | parameter = "H" | value = "1.000"
    holds | positive_roots = 2 | of = "z^2 - K*z + H*K/r" | given = "4*H < r*K"
    fails | positive_roots = 1 | of = "x^2 - K*x + H*K/r" | given = "4*H < r*K"
    holds | at = "interior" | polynomial = "x^2 - 4.0*x + 3.0" | scenario = "base"
    fails only_these | equilibrium = ["2.5"] | values = { H = 2 }
    undecided only_at_base | equilibrium = ["3"]
    """,
    """[equations]
    x = "r*x*(1 - x/k) - a*x*y"
    y = "b*x*y - m*y"
    [scaling]
    time = { t = "r*t" }
    states = { x = "x/k", y = "a*y/r" }
    parameters = { b = "b*k/r", m = "m/r" }
    """: r"""
    holds | groups = { b = "k*b/r", x = "x/k" }
    fails | groups = { m = "m*r" }
    holds | scaled_system = ["x*(1 - x - y)", "y*(b*x - m)"]
    holds | unscaled = true | at = ["y"] | stable_iff = "b*k < m"
    fails | unscaled = true | at = ["y"] | stable_iff = "b < m"
    fails | scaled_system = { x = "x*(1 - x - y)", y = "y*(b*x + m)" }
    fails follows | jacobian = [["1 - 2*x - y", "-x"], ["b*y", "b*x + m"]]
    fails follows | at = ["y"] | eigenvalues = ["-1", "b + m"]
    fails | at = "interior" | equilibrium = ["m/b", "1 + m/b"]
    fails follows | at = "interior" | jacobian = "b*(1 + m/b)" | entry = [2, 1]
    undecided original_name | at = ["y"] | stable_iff = "b*k < m"
    holds | identity = "y^* = 1 - x^*"
    holds | at = "interior" | jacobian = "J(E^*) = [[-x, -x], [b*y, 0]]"
    """,
    """[equations]
    x = "a - x - x*y"
    y = "b*exp(-y) - x*y*log(1 + y)"
    """: r"""
    holds | at = "interior" | equilibrium = "x = a/(1 + y)"
    fails | at = "interior" | equilibrium = "x = a/(2 + y)"
    fails | at = "interior" | stable = "never"
    holds | at = "interior" | always = "x < a"
    """,
    """[equations]
    x = "x*(1 - x/K) - x*y/(1 + x)"
    y = "y*(x/(1 + x) - d)"
    [values]
    K = 4
    d = 0.5
    """: r"""
    fails | period = "10.5"
    fails | period = "10.5" | values = { K = 2 }
    holds outside_domain | equilibrium = ["9.000", "-12.500"] | values = { d = 0.9 }
    fails | equilibrium = ["1.000", "-1.500"]
    holds | equilibrium = ["4.000", "0.00"] | values = { d = 0.79999 }
    holds | at = "interior" | bifurcation = "hopf" | parameter = "K" | value = "1 + 2*x" | criticality = "supercritical"
    fails | at = "interior" | bifurcation = "hopf" | parameter = "K" | value = "1 + 3*x"
    """,
}


def cases(model):
    return [line.strip().split(" | ") for line in CASES[model].strip().splitlines()]


@cache
def checked(model):
    claims = "".join("\n[[claims]]\n" + "\n".join(lines) for _, *lines in cases(model))
    return derive.check(derive.loads(model + claims))


@pytest.mark.parametrize(("number", "index"), [(n, k) for n, m in enumerate(CASES) for k in range(len(cases(m)))])
def test_verdict(number, index):
    model = list(CASES)[number]
    (expected, *lines), result = cases(model)[index], checked(model).claims[index]
    verdict, *key = expected.split()
    assert result.verdict == verdict, (lines, result.notes)
    assert set(key) <= {note.key for note in result.notes}, (lines, result.notes)
    assert result.verdict != "fails" or result.witness is not None


@pytest.mark.parametrize("model", CASES, ids=range(len(CASES)))
def test_every_verdict_can_be_told(model):
    say = wording("en")
    assert check_text(checked(model), say) and len(check_json(checked(model), say)["claims"]) == len(cases(model))
