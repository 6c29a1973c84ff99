"""The symbolic derivation, from start to finish."""

from dataclasses import dataclass

from sympy import ImmutableMatrix, Symbol

from derive.analysis.bifurcation import BifurcationCondition, bifurcation_conditions
from derive.analysis.characteristic import entry_names
from derive.analysis.dynamics import Dynamics
from derive.analysis.equilibria import Equilibria, find_equilibria
from derive.analysis.jacobian import general_jacobian
from derive.analysis.stability import Stability, analyse_stability
from derive.progress import Progress, silent


@dataclass(frozen=True)
class Derivation:
    dynamics: Dynamics
    equilibria: Equilibria
    jacobian: ImmutableMatrix  # for an Euler map this is the flow's, and the map's is I + h times it
    jacobian_name: str  # the letter of that matrix
    map_jacobian_name: str  # the letter of the map's
    stability: tuple[Stability, ...]  # one for each family of equilibria
    bifurcations: tuple[BifurcationCondition, ...]
    generic_parameter: Symbol  # stands for whichever parameter varies
    frequency_name: Symbol


def derive_symbolically(dynamics: Dynamics, progress: Progress = silent) -> Derivation:
    namer = dynamics.namer()
    outer = namer.letter("J", "M", "L")
    letter = namer.letter("M", "L", "W") if dynamics.step else outer
    equilibria = find_equilibria(dynamics, namer, progress)
    jacobian, entries = general_jacobian(dynamics), entry_names(letter, len(dynamics.states))
    stability = []
    for family in equilibria.families:
        progress(f"stability of {family.name}")
        stability.append(analyse_stability(family, jacobian, entries, dynamics))
    progress("bifurcation conditions")
    conditions = tuple(
        condition for result in stability for condition in bifurcation_conditions(result, dynamics, equilibria.assumed)
    )
    spare = dynamics.namer()
    generic, frequency = spare.symbol("mu", "nu", "epsilon", "chi"), spare.symbol("omega", "varpi", "nu", "chi")
    return Derivation(dynamics, equilibria, jacobian, letter, outer, tuple(stability), conditions, generic, frequency)
