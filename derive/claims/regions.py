"""Where a claim is tested: many points in floating point, any of which can be made precise."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice, product, takewhile
from operator import ne
from typing import Any

import numpy as np
from sympy import Expr, Rational, Symbol

from derive.algebra.evaluate import Points, precise, precise_point
from derive.analysis.family import Equilibrium
from derive.claims.logic import ALWAYS, NOISE, Condition, required, symbols_of
from derive.claims.numbers import TINY, RealPoint, RealPoints, is_real, shown
from derive.claims.pools import ROW, awkwardness, chosen, draw, family_roots, is_simple, solved_unknowns
from derive.claims.subject import Subject, Target
from derive.claims.types import Sides, Witness
from derive.model.types import Scenario
from derive.numeric.candidates import candidates
from derive.numeric.newton import solve_near

SIMPLE_SPOTS, GENERIC_SPOTS = 8, 24  # for each root


@dataclass(frozen=True, eq=False)
class Spot:
    """One point at high precision. If it has a name, it has been shown to solve the model's own equations."""

    values: Mapping[Symbol, Expr]
    state: Mapping[Symbol, Any]
    name: str = ""
    inside: bool = True
    generic: bool = True
    others: tuple[Mapping[Symbol, Any], ...] = ()  # the family's other roots, admissible or not

    @cached_property
    def at(self) -> RealPoint:
        return RealPoint({**precise_point(self.values).values, **self.state})

    @cached_property
    def siblings(self) -> list[RealPoint]:
        return [RealPoint({**self.at.values, **state}) for state in self.others]

    def witness(self, needed: Iterable[Symbol] | None = None, sides: Sequence[Sides] = ()) -> Witness:
        """With only the needed symbols, if they are given."""
        kept = set(self.at.values if needed is None else needed)
        values = {s: v if v.is_Rational else shown(self.at(s)) for s, v in self.values.items() if s in kept}
        state = {s: shown(value) for s, value in self.state.items() if s in kept or self.name}
        return Witness(values, state, self.name, tuple(sides))


@dataclass(frozen=True, eq=False)
class Cloud:
    points: RealPoints
    inside: np.ndarray
    family: np.ndarray  # an index into the target's families
    names: np.ndarray

    @property
    def rows(self) -> np.ndarray:
        return self.points.column(ROW)

    @cached_property
    def cost(self) -> np.ndarray:
        return awkwardness(self.points)

    def simplest(self, mask: np.ndarray) -> list[int]:
        indices = np.flatnonzero(mask)
        return [int(i) for i in indices[np.argsort(self.cost[indices], kind="stable")]]


@dataclass(frozen=True, eq=False)
class Region:
    """Without a target the states are free. With a scenario the parameters are fixed."""

    subject: Subject
    target: Target | None = None
    scenario: Scenario | None = None
    given: Condition = ALWAYS
    fixed: Mapping[Symbol, Expr] = field(default_factory=dict)

    @cached_property
    def pins(self) -> dict[Symbol, Expr]:
        """The parameters that the scenario fixes, or a hypothesis such as h = 2."""
        if self.scenario:
            return dict(self.scenario.values)
        parameters, pins = set(self.subject.dynamics.parameters), dict(self.fixed)
        for equation in filter(lambda comparison: comparison.is_equation, required(self.given)):
            excess = equation.excess.xreplace(pins)
            for name in sorted(excess.free_symbols, key=lambda s: (s != equation.left, s.name)):
                slope = excess.diff(name)
                if excess.free_symbols <= parameters and not slope.has(name):
                    value = -excess.xreplace({name: 0}) / slope
                    pins = {other: known.xreplace({name: value}) for other, known in pins.items()} | {name: value}
                    break
        return pins

    @cached_property
    def parameters(self) -> RealPoints:
        """The rows that meet the file's assumptions."""
        dynamics, model = self.subject.dynamics, self.subject.model
        signed = model.signed | frozenset(() if dynamics.nonnegative else dynamics.states)
        symbols = (*dynamics.parameters, *(() if self.target else dynamics.states))
        centres = [scenario.values for scenario in model.scenarios]
        points = self.subject.remember(("drawn", symbols), lambda: draw(symbols, signed, centres))
        points = RealPoints({**points.values, **{name: points.column(value) for name, value in self.pins.items()}})
        if self.scenario:
            return points
        kept, facts = np.ones(len(points), bool), dynamics.facts
        for expr in (*facts.symbols - self.pins.keys(), *facts.positive):
            kept &= points.column(expr) > NOISE
        for expr in (*facts.symbols & self.pins.keys(), *facts.nonnegative):
            kept &= points.column(expr) >= 0
        for expr in self.subject.derivation.equilibria.assumed if self.target and not self.pins else ():
            if expr.free_symbols <= set(dynamics.parameters):
                kept &= abs(points.column(expr)) > NOISE
        if self.target and not dynamics.parameters and not any(family.dimension for family in self.target.families):
            kept[np.arange(len(kept)) != 1] = False
        return chosen(points, kept)

    @cached_property
    def cloud(self) -> Cloud:
        key = ("cloud", self.target and self.target.key, frozenset(self.pins.items()))
        return self.subject.remember(key, self._cloud)

    def _cloud(self) -> Cloud:
        dynamics, points = self.subject.dynamics, self.parameters
        if self.target is None:
            count = len(points)
            return Cloud(points, np.ones(count, bool), np.zeros(count, int), np.full(count, ""))
        found = [family_roots(family, points, dynamics) for family in self.target.families]
        names = np.array([
            family.branch_name(family.branches[branch]) if branch >= 0 else ""
            for family, roots in zip(self.target.families, found, strict=True)
            for branch in roots.branch
        ], str)  # fmt: skip
        symbols = (*points.values, *dynamics.states)
        joined = RealPoints({s: np.concatenate([[], *(roots.points.column(s) for roots in found)]) for s in symbols})
        inside = np.concatenate([np.zeros(0, bool), *(roots.inside for roots in found)])
        family = np.repeat(np.arange(len(found)), np.array([len(roots.inside) for roots in found], int))
        kept = names == self.target.root if self.target.root else np.ones(len(names), bool)
        return Cloud(chosen(joined, kept), inside[kept], family[kept], names[kept])

    @cached_property
    def admissible(self) -> np.ndarray:
        """A double root has no name. It is a boundary, unless a hypothesis asks for it."""
        named = (self.cloud.names != "") | (self.target is None or bool(self.pins))
        return np.asarray(named & self.cloud.inside & (self.given.screen(self.cloud.points) > 0))

    def values_at(self, points: Points, index: int) -> dict[Symbol, Expr]:
        parameters = self.subject.dynamics.parameters
        drawn = {
            name: Rational(repr(float(points.column(name)[index]))) for name in parameters if name not in self.pins
        }
        return {name: drawn[name] if name in drawn else self.pins[name].xreplace(drawn) for name in parameters}

    def spot(self, index: int) -> Spot | None:
        """A point of the cloud, solved again at high precision; None if that does not confirm it."""
        key = ("spot", self.target and self.target.key, frozenset(self.pins.items()), index)
        return self.subject.remember(key, lambda: self._spot(index))

    def _spot(self, index: int) -> Spot | None:
        cloud, states = self.cloud, self.subject.dynamics.states
        values, generic = self.values_at(cloud.points, index), not is_simple(cloud.rows[index])
        rough = {state: precise.mpf(repr(float(cloud.points.column(state)[index]))) for state in states}
        if self.target is None:
            return Spot(values, rough, generic=generic)
        found = self.solutions(self.target.families[cloud.family[index]], values, rough, generic)
        near = [s for s in found if all(abs(s.state[x] - rough[x]) <= 1e-5 * abs(rough[x]) + NOISE for x in states)]
        return near[0] if near else None

    def solutions(
        self,
        family: Equilibrium,
        values: Mapping[Symbol, Expr],
        near: Mapping[Symbol, Any] | None,
        generic: bool = True,
    ) -> list[Spot]:
        """The family's real roots at these values. Where it is implicit, only the one near a given state."""
        dynamics, parameters = self.subject.dynamics, precise_point(values)
        known = dict(near) if near else None
        if near and family.residuals and not family.polynomial:
            start = parameters.with_values(near, family.radicals)
            unknowns, equations = solved_unknowns(family)
            known = solve_near(equations, {**parameters.values, **{u: start(u) for u in family.unknowns}}, unknowns)
        roots = candidates(self.subject.stability(family), parameters, known)
        states = [root.state(dynamics.states) for root in roots]
        spots = []
        for root, state in zip(roots, states, strict=True):
            if all(map(is_real, state.values())):
                real = {s: value.real for s, value in state.items()}
                name = family.name if root.branch is None else family.branch_name(family.branches[root.branch])
                inside = not dynamics.nonnegative or all(real[s] > TINY for s in real if s not in family.zero)
                spot = Spot(values, real, name, inside, generic, tuple(other for other in states if other is not state))
                equations = self.subject.remember(
                    ("equations", family.zero), lambda: self.subject.equations(family.zero)
                )
                if all(abs(spot.at(expr)) < TINY for expr in equations):
                    spots += [spot] * all(abs(spot.at(guard)) > TINY for guard in dynamics.guards)
        return spots

    def admits(self, spot: Spot | None) -> bool:
        return spot is not None and spot.inside and self.given.truth(spot.at) > 0

    def meets_assumptions(self, values: Mapping[Symbol, Expr]) -> bool:
        facts = self.subject.dynamics.facts
        return all(expr.xreplace(values).is_positive for expr in (*facts.symbols, *facts.positive, *facts.nonnegative))

    def simplified(self, spot: Spot, serves: Callable[[Spot], bool]) -> Spot:
        """The witness with each value in turn made rounder, for as long as it still serves."""
        families = self.target.families if self.target and spot.generic and not self.pins else ()
        for family, _, name in product(families, range(2), spot.values):
            value = float(spot.values[name])
            rounder = (1, 2, 0.5, 5, 0.1, 10, 20, 100, f"{value:.1g}", f"{value:.2g}")
            for simple in takewhile(partial(ne, spot.values[name]), (Rational(str(number)) for number in rounder)):
                values = {**spot.values, name: simple}
                found = self.solutions(family, values, spot.state) if self.meets_assumptions(values) else []
                if better := [s for s in found if s.name == spot.name and self.admits(s) and serves(s)]:
                    spot = better[0]
                    break
        return spot

    def confirmed(self, indices: Iterable[int], count: int) -> list[Spot]:
        spots = (self.spot(index) for index in islice(indices, 3 * count))
        return list(islice((spot for spot in spots if spot and self.admits(spot)), count))

    @cached_property
    def spots(self) -> list[Spot]:
        """A scenario's equilibria; or else admissible points of each root, the simplest first."""
        if self.scenario and self.target:
            return [spot for spot in self.scenario_spots() if self.given.truth(spot.at) >= 0]
        cloud, found = self.cloud, []
        masks = [self.admissible & (cloud.names == name) for name in dict.fromkeys(cloud.names[self.admissible])]
        for mask in masks:
            found += self.confirmed(cloud.simplest(mask & is_simple(cloud.rows)), SIMPLE_SPOTS)
        for mask in masks:
            found += self.confirmed(map(int, np.flatnonzero(mask & ~is_simple(cloud.rows))), GENERIC_SPOTS)
        return found

    def scenario_spots(self) -> Iterator[Spot]:
        assert self.scenario and self.target
        for point in self.subject.solved(self.scenario).equilibria:
            zero = {state for state, value in point.point.items() if value == 0}
            own = any(point.family is family for family in self.target.families)
            if (own or zero == set(self.target.zero)) and self.target.root in ("", point.name):
                yield Spot(self.scenario.values, {state: point.at(state).real for state in point.point}, point.name)

    def needed(self, *exprs: Expr) -> set[Symbol]:
        """The symbols that a reader must know to check these expressions here."""
        equations = self.subject.equations(self.target.zero) if self.target else []
        return symbols_of(self.given).union(*(expr.free_symbols for expr in (*exprs, *equations)))
