import csv
from math import exp, log, sqrt

import pytest

import derive
from derive.figures import gallery
from derive.simulation.branches import trace_branches

FOLD = """domain = "real"
signed = ["a"]
[equations]
x = "a + b*x - x^3"
[values]
a = 0
b = 1
[[sweeps]]
parameter = "a"
range = [-1, 1]
"""
CHART = '[[charts]]\nparameters = ["a", "b"]\nranges = [[-1, 1], [0, 2]]\n'


def written(text, folder):
    report = derive.report(derive.loads(text), folder, format="tex")
    assert report.warnings == ()
    return report


def table(folder, name, curve=None):
    with (folder / "figures" / f"{name}.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if curve in (None, row.get("curve"))]


def numbers(rows, *columns):
    return [[float(row[column]) for column in columns] for row in rows]


def test_branches_and_chart_of_the_cusp(tmp_path):
    tex = written(FOLD + CHART, tmp_path).tex.read_text()
    assert "figures/branches-a-base.pdf" in tex and "figures/chart-a-b-base.pdf" in tex
    rows = table(tmp_path, "branches-a-base", "equilibrium")
    for row, (a, x) in zip(rows, numbers(rows, "a", "x"), strict=True):
        assert a + x - x**3 == pytest.approx(0, abs=1e-9)
        assert abs(3 * x**2 - 1) < 1e-9 or (row["stability"] == "stable") == (3 * x**2 > 1)
    middle = numbers([row for row in rows if row["stability"] == "unstable"], "x")
    assert middle[0] + middle[-1] == pytest.approx([1 / sqrt(3), -1 / sqrt(3)])  # it reaches both folds
    cells = table(tmp_path, "chart-a-b-base")
    for cell, (a, b) in zip(cells, numbers(cells, "a", "b"), strict=True):
        assert len(cell["stable"].split()) == 1 + (27 * a**2 < 4 * b**3)


def test_stable_cycles_grow_from_a_hopf_point(tmp_path):
    equations = 'x = "a*x - y - x*(x^2 + y^2)"\ny = "x + a*y - y*(x^2 + y^2)"'
    written(FOLD.replace('x = "a + b*x - x^3"', equations).replace("a = 0\nb = 1", "a = 0.5"), tmp_path)
    cycles = numbers(table(tmp_path, "branches-a-base", "cycle maximum"), "a", "x")
    assert (cycles[0][0], cycles[-1][0]) == pytest.approx((0, 1))
    assert [x for _, x in cycles] == pytest.approx([sqrt(a) for a, _ in cycles], abs=2e-3)
    for x, y in numbers(table(tmp_path, "scenario-base", "nullcline x"), "x", "y"):
        assert 0.5 * x - y - x * (x**2 + y**2) == pytest.approx(0, abs=1e-3)


def test_a_branch_with_no_formula(tmp_path):
    written(FOLD.replace("a + b*x - x^3", "a + b*exp(-x) - x"), tmp_path)
    points = numbers(table(tmp_path, "branches-a-base", "equilibrium"), "a", "x")
    assert len(points) > 290 and all(a + exp(-x) == pytest.approx(x, abs=1e-9) for a, x in points)


def test_a_branch_is_not_joined_through_infinity(analysed):
    sweep = '[values]\na = 2\n[[sweeps]]\nparameter = "a"\nrange = [0, 2.03]'
    analysis = analysed('domain = "real"', sweep, x="(1 - (a - 1)*x)*(a - 1)")
    branches = trace_branches(analysis.derivation, analysis.scenarios[0], analysis.sweeps[0])
    assert sorted(bool(curve.values[0] > 1) for curve in branches.curves) == [False, True]
    assert all((curve.values[0] > 1) == (curve.values[-1] > 1) for curve in branches.curves) and branches.high[0] < 30


def test_orbit_diagram_of_the_logistic_map(tmp_path):
    head = 'kind = "map"\n[equations]\nx = "r*x*(1 - x)"\n[values]\nr = 3.5\n'
    written(head + '[[sweeps]]\nparameter = "r"\nrange = [2.2, 4]', tmp_path)
    rows = numbers(table(tmp_path, "orbit-diagram-r-base"), "r", "x", "Lyapunov exponent")
    for r, x, exponent in (row for row in rows if row[0] < 2.95):
        assert (x, exponent) == pytest.approx((1 - 1 / r, log(r - 2)), abs=1e-6)
    assert rows[-1][2] == pytest.approx(log(2), abs=0.02)


def test_names_are_safe_and_only_our_stale_files_go(tmp_path):
    model = '[equations]\nxbar_1 = "a - xbar_1"\n'
    scenario = "[[scenarios]]\nname = '{}'\nvalues = {{a = 2}}\n"
    report = written(model + "".join(map(scenario.format, ["../A $", "a", "%"])), tmp_path)
    assert [path.name for path in report.figures] == ["scenario-a.pdf", "scenario-a-2.pdf", "scenario.pdf"]
    before, folder = report.figures[0].read_bytes(), tmp_path / "figures"
    (folder / "scenario-mine.pdf").write_text("mine")
    written(model + scenario.format("a"), tmp_path)
    assert sorted(path.name for path in folder.glob("s*")) == ["scenario-a.csv", "scenario-a.pdf", "scenario-mine.pdf"]
    assert report.figures[0].read_bytes() == before


def test_a_failed_figure_does_not_lose_the_report(tmp_path, monkeypatch):
    monkeypatch.setattr(gallery, "draw_scenario", lambda *_: 1 / 0)
    report = derive.report(derive.loads(FOLD), tmp_path, format="tex")
    assert "scenario-base could not be drawn" in report.warnings[0]
    assert "scenario-base" not in report.tex.read_text() and len(report.figures) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"b"]', '"a"]', "two different parameters"),
        ('"b"]', '"c"]', "c is not a parameter"),
        ("[[-1, 1], [0, 2]]", "[0, 2]", "one range for each"),
        ("[0, 2]", "[2, 2]", "the range is empty"),
        ("[0, 2]", "[-1, 2]", "b is positive"),
        ("ranges", 'scenario = "other"\nranges', "no scenario named other"),
    ],
)
def test_a_bad_chart_is_explained(old, new, message):
    with pytest.raises(derive.ModelError, match=message):
        derive.loads(FOLD + CHART.replace(old, new))
