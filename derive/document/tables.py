"""The tables of numbers: equilibria of a scenario, and formulas beside independent values."""

from collections.abc import Iterator, Sequence
from math import ceil, log10

from sympy import Expr

from derive.analysis.descartes import Descartes
from derive.document.maths import Maths
from derive.document.wording import Wording
from derive.numeric.scenarios import ScenarioResult
from derive.numeric.verification import Check
from derive.results import Analysis
from derive.typeset.metrics import text_width
from derive.typeset.text import number

MOST_CHECK_ROWS = 130
_TABLED = ("polynomial", "cardan", "coordinate", "eigenvalue", "coefficient", "criterion", "threshold")

_SMALLEST_FONT = 0.87
_COLUMN_GAP = 8.0

Group = tuple[str, list[Check]]


class Tables:
    def __init__(self, analysis: Analysis, maths: Maths, say: Wording) -> None:
        self.maths, self.say = maths, say
        self.groups = {scenario.name: list(_groups(scenario)) for scenario in analysis.scenarios}
        self.abridged = sum(len(checks) for groups in self.groups.values() for _, checks in groups) > MOST_CHECK_ROWS
        if self.abridged:
            self._abridge(analysis.scenarios)

    def _abridge(self, scenarios: Sequence[ScenarioResult]) -> None:
        """Keep each point where it first appears, and wherever it is stable."""
        seen: set[str] = set()
        for scenario in scenarios:
            stable = {point.name for point in scenario.equilibria if point.stable}
            self.groups[scenario.name] = [g for g in self.groups[scenario.name] if g[0] not in seen - stable]
            seen |= {name for name, _ in self.groups[scenario.name]}

    def values(self, values: dict[Expr, Expr]) -> str:
        return ", ".join(f"${self.maths.tex(name)} = {self.value(value)}$" for name, value in values.items())

    def value(self, value: Expr) -> str:
        """As the user would type it: a short decimal or fraction exactly, anything else rounded."""
        exact = self.maths.tex(value, as_written=True)
        if r"\frac" in exact and value.is_Rational and value.q < 10_000:
            return f"{value.p}/{value.q}"
        return exact if len(exact) <= 14 else number(float(value))

    def point(self, values: Sequence[float], digits: int = 6) -> str:
        cells = [number(value, digits) for value in values]
        return f"${cells[0]}$" if len(cells) == 1 else "$(" + "$, $".join(cells) + ")$"

    def eigenvalues(self, values: Sequence[complex], digits: int = 4) -> str:
        def cell(value: complex) -> str:
            if not value.imag:
                return f"${number(value.real, digits)}$"
            real = number(value.real, digits) + " " if value.real else ""
            return rf"${{{real}\pm {number(value.imag, digits)}\,\mathrm{{i}}}}$"

        return ", ".join(cell(value) for value in values if value.imag >= 0)

    def equilibria(self, scenario: ScenarioResult) -> str:
        say, rows = self.say, []
        for point in scenario.equilibria:
            spectrum = point.spectrum
            rows.append(
                [
                    self.maths.name(point.name),
                    self.point(list(point.point.values())),
                    self.eigenvalues(spectrum.values) if spectrum else "",
                    say(f"types.{spectrum.type if spectrum else 'no Jacobian'}"),
                    magnitude(point.residual),
                ]
            )
        header = ["", say("tables.point"), say("tables.eigenvalues"), say("tables.type"), say("tables.residual")]
        return self.maths.table(header, rows, "lpplr")

    def checks(self, scenario: ScenarioResult) -> str:
        """In two halves side by side, read downwards."""
        rows = [
            [self.maths.name(name) if position == 0 else "", *self.check_cells(check)]
            for name, checks in self.groups[scenario.name]
            for position, check in enumerate(checks)
        ]
        if not rows:
            return ""
        header = ["", "", self.say("tables.formula"), self.say("tables.numerical"), self.say("tables.difference")]
        width = sum(max(map(text_width, column)) for column in zip(header, *rows, strict=True))
        single = self.maths.table(header, rows, "llrrr")
        if len(rows) < 4 or 2 * width * _SMALLEST_FONT + 9 * _COLUMN_GAP > self.maths.layout.width_pt:
            return single
        half = ceil(len(rows) / 2)
        rows[half][0] = next(row[0] for row in rows[half::-1] if row[0])
        right = rows[half:] + [[""] * 5]
        both = self.maths.table(header * 2, [a + b for a, b in zip(rows[:half], right, strict=False)], "llrrr" * 2)
        # Cut in two for its width, it would set the names of the left half against the right.
        return both if both.count(r"\begin{longtable}") == 1 else single

    def check_cells(self, check: Check) -> list[str]:
        name = self.maths.starred.tex(check.name)
        if r"\frac" in name:
            name = "/".join(self._bracketed(part) for part in check.name.as_numer_denom())
        return [f"${name}$", *map(self._decimal, (check.formula, check.numerical)), magnitude(check.difference)]

    def _bracketed(self, expr: Expr) -> str:
        return self.maths.starred.tex(expr) if expr.is_Atom else f"({self.maths.starred.tex(expr)})"

    def _decimal(self, value: complex) -> str:
        """Narrower than scientific notation, while three digits still show."""
        if not value.imag and 1e-5 <= abs(value) < 1e-3:
            return f"${value.real:.7f}$"
        return self.maths.number(value, 6 if 1e-3 <= abs(value) < 100 else 3)

    def disagreements(self, checks: Sequence[Check]) -> str:
        header = ["", "", self.say("tables.formula"), self.say("tables.numerical"), self.say("tables.difference")]
        rows = [[self.say.entries.get(f"checks.{c.kind}", c.kind), *self.check_cells(c)] for c in checks]
        return self.maths.table(header, rows, "llrrr")

    def descartes(self, rule: Descartes, coefficients: Sequence[Expr]) -> str:
        """One column for each possible pattern of the undecided signs."""
        rows = [
            [self.maths.inline(coefficient), *("$+$" if p.signs[k] > 0 else "$-$" for p in rule.patterns)]
            for k, coefficient in enumerate(coefficients)
            if rule.signs[k] is None
        ]
        counts = [self.say.join([str(count) for count in pattern.counts], "or") for pattern in rule.patterns]
        return self.maths.table(
            [], [*rows, None, [self.say("tables.positive_roots"), *counts]], "l" + "c" * len(counts)
        )


def magnitude(value: float) -> str:
    """The power of ten just above an error."""
    return "$0$" if value == 0 else f"$10^{{{ceil(log10(value))}}}$"


def _groups(scenario: ScenarioResult) -> Iterator[Group]:
    shown: set[str] = set()
    for point in scenario.equilibria:
        if point.family is None:
            continue
        own = [*point.checks]
        if point.family.name not in shown:
            own = [*scenario.family_checks[point.family.name], *own]
            shown.add(point.family.name)
        constant = [state for state, value in point.family.coordinates.items() if value.is_number]
        checks = [check for check in own if check.kind in _TABLED and check.name not in constant]
        if checks:
            yield point.name, checks
