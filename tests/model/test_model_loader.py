import time

import pytest
from sympy import Rational, Symbol, symbols

from derive.errors import ModelError
from derive.model.loader import load, loads
from derive.resources import bundled_models

x, y, r, K, a, b, h, m, N = symbols("x y r K a b h m N")
LOGISTIC = '[equations]\nx = "r*x*(1 - x/K)"\n'
VALUED = LOGISTIC + "[values]\nr = 0.1\nK = 2\n"
HARVESTED = '[equations]\nx = "r*x*(1 - x/K) - a*x"\n[scaling]\ntime = { tau = "r*t" }\nstates = { X = "x/K" }\n'
SCALED = HARVESTED + 'parameters = { m = "a/r" }\n'
REUSED = HARVESTED + 'parameters = { a = "a/r" }\n'
SCENARIO = '[[scenarios]]\nname = "other"\n'
SWEEP = '[[sweeps]]\nparameter = "r"\n'
HALF = Rational(1, 2)


def values(text):
    return [scenario.values for scenario in loads(text).scenarios]


@pytest.mark.parametrize("name", bundled_models())
def test_bundled_models_load(name):
    model = load(name)
    assert model.name == name
    assert [tree.doit().expand() for tree in model.system.written] == [rhs.expand() for rhs in model.system.rhs]


def test_an_unknown_name_suggests_the_nearest(tmp_path):
    with pytest.raises(ModelError, match="did you mean stage_structure"):
        load("stage_structur")
    (tmp_path / "mine.toml").write_text(LOGISTIC)
    with pytest.raises(ModelError, match="did you mean .*mine.toml"):
        load(tmp_path / "mine")


def test_a_small_model():
    model = loads("initial = [[0.5], [3]]\n" + VALUED + SWEEP + 'range = [0, "1/3"]')
    assert (model.system.kind, model.system.states, model.system.parameters) == ("ode", (x,), (r, K))
    assert model.system.rhs == (r * x * (1 - x / K),)
    assert model.scenarios[0].values == {r: Rational(1, 10), K: 2}
    assert model.scenarios[0].initial == ((0.5,), (3.0,))
    assert (model.sweeps[0].low, model.sweeps[0].high) == (0, Rational(1, 3))


def test_base_exists_only_with_values_or_without_parameters():
    assert values(LOGISTIC) == []
    assert values('[equations]\nx = "1 - x"') == [{}]
    assert loads(VALUED + '[[scenarios]]\nname = "base"\ninitial = [[1]]').scenarios[0].initial == ((1.0,),)


@pytest.mark.parametrize("typed", ['"1/2"', "1/2", '"0,5"', "0,5", ".5", "5e-1", r'"5\times10^{-1}"', '"K/4"', "“0.5”"])
def test_ways_to_write_a_value(typed):
    assert values(f"{LOGISTIC}[values]\nK = 2\nr = {typed}  # rate") == [{r: HALF, K: 2}]


def test_a_formula_value_follows_a_scenario():
    assert values(f'{LOGISTIC}[values]\nr = "K/4"\nK = 2\n{SCENARIO}values = {{ K = 8 }}')[1] == {r: 2, K: 8}


def test_scaling_is_read():
    scaling = loads(SCALED).scaling
    assert (scaling.time, scaling.time_factor) == (Symbol("tau"), r)
    assert (scaling.states, scaling.parameters) == ({Symbol("X"): x / K}, {m: a / r})
    partial = loads('[equations]\nx = "-a*x"\ny = "x - y"\n[scaling]\nstates = { v = "a*y" }').scaling
    assert (partial.time_factor, list(partial.states.items())) == (1, [(x, x), (Symbol("v"), a * y)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{SCALED}[values]\na = 1\nr = 2\n{SCENARIO}values = {{ a = 4 }}", [{m: HALF}, {m: 2}]),
        (f"{SCALED}[values]\na = 1\nr = 2\n{SCENARIO}values = {{ m = 3 }}", [{m: HALF}, {m: 3}]),
        (f"{SCALED}[values]\na = 1\nr = 2\nm = 0.5\n{SCENARIO}values = {{ a = 4 }}", [{m: HALF}, {m: 2}]),
        (f"{SCALED}[values]\na = 1\nr = 2\nm = 7", [{m: 7}]),
        (f"{REUSED}[values]\na = 1\nr = 2\n{SCENARIO}values = {{ a = 4 }}", [{a: HALF}, {a: 2}]),
        (f"{REUSED}[values]\na = 1\n{SCENARIO}values = {{ a = 4 }}", [{a: 1}, {a: 4}]),
        (f'{SCALED}[discretise]\nscheme = "euler"\nstep = "h"\n[values]\nm = 0\nh = 0.5', [{m: 0, h: HALF}]),
    ],
)
def test_values_pass_through_the_scaling(text, expected):
    assert values(text) == expected


def test_definitions_are_written_out():
    model = loads('[equations]\nx = "f(x)/N"\ny = "-f(N)"\n[definitions]\n"f(u)" = "a*u/(b + N)"\nN = "x + y"')
    assert model.system.rhs == (a * x / (b + x + y) / (x + y), Rational(-1) * (a * (x + y) / (b + x + y)))
    assert model.system.parameters == (a, b)
    assert model.definitions == {N: x + y}


def test_an_argument_does_not_capture_a_state():
    assert loads('[equations]\nx = "f(2)"\n[definitions]\nN = "x + 1"\n"f(x)" = "x*N"').system.rhs == (2 * x + 2,)


def test_declarations_and_claims():
    model = loads(
        'signed = ["r"]\nassume = ["r < K <= 3"]\n'
        + VALUED.replace("0.1", "-1")
        + '[names]\nE_0 = ["x"]\n"E^*" = "interior"\n[[claims]]\nid = "a"\n\n[[claims]]\nanything = "\\frac{1}{2}"'
    )
    assert (model.signed, model.assumptions) == ({r}, (r < K, K <= 3))
    assert model.names == {frozenset({x}): "E_0", frozenset(): "Estar"}
    assert [(claim.table, claim.place.line) for claim in model.claims] == [
        ({"id": "a"}, 11),
        ({"anything": r"\frac{1}{2}"}, 14),
    ]


CLEAN = 'title = "Café"\n[equations]\nx = "beta_1*x - nu*x^2/tau"\n[values]\nbeta_1 = 0.5\nnu = 1\ntau = 2\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "saved.toml"
    path.write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    model = load(path)
    assert (model.title, model.system) == ("Café", loads(CLEAN).system)


def test_another_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "saved.toml"
    path.write_bytes(CLEAN.replace("Café", "Модель").encode("cp1251"))
    with pytest.raises(ModelError, match=":1: .*save it as UTF-8"):
        load(path)


def test_a_markdown_fence_is_ignored():
    assert loads(f"```toml\n{CLEAN}```\n").system == loads(CLEAN).system


@pytest.mark.parametrize(
    "line",
    [
        r'x = "\beta_1 x - \frac{\nu x^2}{\tau}"',
        r'x = "\\beta_1 x - \\frac{\\nu x^2}{\\tau}"',
        r"""'\frac{\mathrm{d}x}{\mathrm{d}t}' = '\beta_1x(t) - \nu x^2/\tau'""",
        r'"\dot{x}" = "beta1*x - nu*x^2/tau"',
        "ẋ = “β₁x − νx²/τ”",
        "dx/dt = beta_1*x - nu*x**2/tau",
        "x' = ‘beta_1 x - nu x^2/tau’",
        'x\u00a0=\u00a0"""beta_1*x\n - nu*x^2/tau"""',
    ],
)
def test_ways_to_type_an_equation(line):
    model, clean = loads(CLEAN.replace('x = "beta_1*x - nu*x^2/tau"', line)), loads(CLEAN)
    assert (model.system.states, model.system.rhs) == (clean.system.states, clean.system.rhs)
    assert model.scenarios[0].values == clean.scenarios[0].values


@pytest.mark.parametrize("line", ['x_{n+1} = "r*x_n*(1 - x_n)"', 'x(t+1) = "r*x(t)*(1 - x(t))"'])
def test_a_left_side_can_say_that_it_is_a_map(line):
    system = loads(f"[equations]\n{line}").system
    assert (system.kind, system.rhs) == ("map", (r * x * (1 - x),))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", None, r"no \[equations\]"),
        ("[equations\n", 1, "header is malformed"),
        ('[equations]\nx = "r*x', 2, "never closed"),
        (LOGISTIC + "[equations]", 3, "not valid TOML"),
        (LOGISTIC + 'x = "1"', 3, "given twice"),
        ('titel = "a"\n' + LOGISTIC, 1, "did you mean title"),
        (LOGISTIC + "[parameters]\nr = 1", 3, "did you mean values"),
        (VALUED + SWEEP + "rnage = [0, 1]", 8, "did you mean range"),
        ("title = 3\n" + LOGISTIC, 1, "text in quotes"),
        ("format = 2\nnovelty = 1\n" + LOGISTIC, 1, "upgrade"),
        (LOGISTIC + 'kind = "map"', 3, "move it up"),
        (VALUED + 'signed = ["r"]', 6, "move it up"),
        (VALUED + SCENARIO + 'domain = "real"', 8, "move it up"),
        (VALUED + '[scenarios]\nname = "a"', 6, "double brackets"),
        (LOGISTIC + "[values]\nr = 1", 3, "no value for K"),
        (LOGISTIC + "[values]\nr = 1\nk = 1", 5, "did you mean K"),
        (VALUED + "x = 1", 6, "is a state"),
        (VALUED.replace("0.1", "true"), 4, "a number"),
        (VALUED.replace("0.1", "nan"), 4, "finite"),
        (VALUED.replace("0.1", "-1"), 4, "signed"),
        (VALUED.replace("0.1", '"sqrt(-1)"'), 4, "not a real number"),
        (VALUED.replace("0.1", '"2*r"'), 4, "circle"),
        (VALUED.replace("2", "0"), 5, "equation of x.*divides by zero"),
        (SCALED + "[values]\na = 1\nr = 0", 9, "scaled parameter m"),
        (SCALED + "[values]\na = 1", 7, r"no value for m \(or for the original r\)"),
        (f"{SCALED}[values]\nm = 1\n{SCENARIO}values = {{ a = 2 }}", 11, "sets m directly"),
        (f"{REUSED}[values]\na = 1\n{SCENARIO}values = {{ a = 2, r = 2 }}", 11, "both an original and a scaled"),
        (SCALED.replace("r*t", "r*t^2"), 4, "constant multiple"),
        (SCALED.replace("a/r", "a/x"), 6, "only old parameters"),
        (SCALED.replace('x/K" }', 'x/k" }'), 5, "did you mean K"),
        (VALUED + SCENARIO + SCENARIO, 9, "also named other"),
        (VALUED + SCENARIO + "values = { r = 0,5 }", 8, "decimals with a point"),
        (VALUED + SCENARIO + "initial = [\n[1],\n[1, 2]]", 10, "one number for each of x"),
        (VALUED + SWEEP + "range = [1, 1]", 8, "empty"),
        (VALUED + SWEEP + 'range = [0, 1]\nscenario = "bse"', 9, "did you mean base"),
        (SCALED + "[values]\nm = 1\n" + SWEEP + "range = [0, 1]", 10, "r is not a parameter of the scaled system"),
        ('kind = "map"\n' + LOGISTIC + "[discretise]", 4, "already discrete"),
        (LOGISTIC + '[discretise]\nstep = "r"', 4, "already a name"),
        (LOGISTIC + '[definitions]\nr = "2*K"\nK = "r"', 4, "circle"),
        ('assume = ["r = K"]\n' + LOGISTIC, 1, "inequality"),
        (LOGISTIC + '[names]\nE = ["z"]', 4, "z is not a state"),
        (VALUED.replace("r*x", "rx"), 2, r"write r\*x for rx"),
        (VALUED.replace("r*x*", "rx"), 2, r"write r\*x\*\("),
        ('[equations]\nS = "-bSI"\nI = "b*S*I"', 2, r"write b\*S\*I"),
        ('[equations]\ndx = "r*x"', 2, "write x in place of dx"),
        ('[equations]\nx = "φ - ϕ*x"', 1, "phi and varphi"),
        ('[equations]\nx = "f(x)"', 2, "not a known function"),
        ('[equations]\nx = "a1*x - a_1"', 2, "print alike"),
        ('[equations]\nx = "-x(t - tau)"', 2, "delay"),
        ('[equations]\nx = "sin(t) - x"', 2, "time-dependent"),
        ("[equations]\nx = '\\beta(t) x'", 2, "time-dependent"),
        ('[equations]\nu = "D*u_xx"', 2, "partial differential"),
        ('[equations]\n"∂u/∂t" = "u"', 2, "partial differential"),
        ('[equations]\n"D^alpha x" = "-x"', 2, "fractional-order"),
        ('[equations]\n"D^0.9 x" = "-x"', 2, "fractional-order"),
        ("[equations]\nx'' = \"-x\"", 2, "higher derivatives"),
    ],
)
def test_bad_files_name_the_place_and_the_cause(text, line, cause):
    with pytest.raises(ModelError, match=cause) as caught:
        loads(text, "m.toml")
    assert (caught.value.place.file, caught.value.place.line) == ("m.toml", line)


def test_a_formula_error_has_its_column_in_the_file():
    with pytest.raises(ModelError) as caught:
        loads('[equations]\nx = "r*(1 - x"')
    assert str(caught.value.place) == "model:2:8: equations.x"


@pytest.mark.parametrize(
    "text",
    [
        "#" * 1_000_001,
        "a = " + "[" * 5000,
        "a." * 5000 + "a = 1",
        VALUED.replace("0.1", "1e999999999"),
        VALUED.replace("0.1", "9" * 5000),
        LOGISTIC + '[values]\nK = "9^99"\nr = "K^K"',
        '[equations]\nx = "x^n"\n[values]\nn = 1e9',
        "[equations]\n" + "".join(f'x_{i} = "1"\n' for i in range(17)),
        '[equations]\nx = "a_0"\n[definitions]\n'
        + "".join(f'a_{i} = "a_{i + 1}*(1 + a_{i + 1})"\n' for i in range(60)),
        '[equations]\nx = "' + "f(" * 30 + "x" + ")" * 30 + '"\n[definitions]\n"f(u)" = "u*(1 + u)"',
    ],
    ids=range(10),
)
def test_files_past_the_limits_are_refused_quickly(text):
    start = time.process_time()
    with pytest.raises(ModelError, match="limit"):
        loads(text)
    assert time.process_time() - start < 1
