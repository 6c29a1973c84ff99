"""The whole analysis of a model, as data."""

from dataclasses import dataclass

from derive.analysis.derivation import Derivation, derive_symbolically
from derive.analysis.dynamics import prepare
from derive.analysis.family import Equilibrium
from derive.model.types import Model
from derive.numeric.scenarios import ScenarioResult, solve_scenario
from derive.numeric.spot_checks import SpotChecks, spot_check
from derive.numeric.verification import Check
from derive.progress import Progress, silent


@dataclass(frozen=True)
class Analysis:
    model: Model
    derivation: Derivation
    scenarios: tuple[ScenarioResult, ...]
    spot_checks: SpotChecks

    @property
    def equilibria(self) -> tuple[Equilibrium, ...]:
        return self.derivation.equilibria.families

    @property
    def checks(self) -> tuple[Check, ...]:
        """Every comparison of a formula with an independent value."""
        return (*(check for scenario in self.scenarios for check in scenario.checks), *self.spot_checks.checks)

    @property
    def disagreements(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if not check.agrees)


def analyse_model(model: Model, progress: Progress = silent) -> Analysis:
    derivation = derive_symbolically(prepare(model), progress)
    scenarios = []
    for scenario in model.scenarios:
        progress(f"scenario {scenario.name}")
        scenarios.append(solve_scenario(derivation, scenario))
    progress("verifying the formulas at random values")
    return Analysis(model, derivation, tuple(scenarios), spot_check(derivation))
