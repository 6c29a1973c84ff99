"""Solve the equilibrium equations on one face, keeping the steps."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from sympy import Add, Expr, Symbol, exp, log

from derive.algebra.definite import definite_sign, evident_sign, factored_sign, positive_generators
from derive.algebra.elimination import MOST_FACTORED_TERMS, Component, Decomposition, decompose
from derive.algebra.radicals import is_plain_root, root_equations, with_named_roots
from derive.algebra.ring import (
    Fraction,
    Ring,
    TooLarge,
    coefficients,
    degree,
    irreducibles,
    is_finite,
    is_zero,
    kernels,
)
from derive.algebra.shaping import size
from derive.algebra.substitution import substitute, unfold
from derive.analysis.dynamics import Dynamics
from derive.analysis.faces import Face, on_face
from derive.analysis.staging import Stages, forces, names_hide_nothing

LONGEST_IMPLICIT_STEP = 40
LEAST_STAGED_STATES = 5
MOST_UNSTAGED_TERMS = 40
_SMALL_POLYNOMIAL = 12
_MOST_FAILURES = 2


@dataclass(frozen=True)
class Step:
    """unknown = value, in the unknowns that are left. The unknown is a state, or a kernel such as exp(-a*P)."""

    unknown: Expr
    value: Expr
    source: Symbol | None  # the state whose equation gave it; None if it took a combination of equations


@dataclass(frozen=True)
class Residual:
    expr: Expr  # = 0
    source: Symbol | None


@dataclass(frozen=True)
class Solution:
    """Part of the equilibria on a face: `remaining` satisfy `residuals`, and `steps` give the other states."""

    remaining: tuple[Symbol, ...]
    residuals: tuple[Residual, ...]
    steps: tuple[Step, ...] = ()
    positive: tuple[Expr, ...] = ()  # needed by a step, such as the value of an exponential
    radicals: Mapping[Symbol, Expr] = field(default_factory=dict)  # new unknown -> the root, or force, it stands for
    abbreviations: Mapping[Symbol, Expr] = field(default_factory=dict)  # names for constants in the steps
    implicit: bool = False  # not reduced as far as a polynomial system could be
    too_large: bool = False


class FaceSolver:
    """`solutions()` lists the parts; afterwards `assumed` holds what was taken to be nonzero."""

    def __init__(self, dynamics: Dynamics, face: Face) -> None:
        self.dynamics = dynamics
        self.face = face
        self.unknowns = tuple(state for state in dynamics.states if state not in face)
        self.positive = dynamics.facts.symbols | frozenset(self.unknowns if dynamics.nonnegative else ())
        self.guards = [on_face(guard, face, self.positive) for guard in dynamics.guards]
        self.assumed: list[Expr] = []
        self.abbreviations: dict[Symbol, Expr] = {}  # the names that `assumed` may use

    def equations(self) -> dict[Symbol, Expr]:
        pairs = zip(self.dynamics.states, self.dynamics.balance, strict=True)
        restricted = {state: on_face(expr, self.face, self.positive) for state, expr in pairs}
        return {state: expr for state, expr in restricted.items() if expr != 0}

    def solutions(self) -> list[Solution]:
        # An epidemic's equilibria are sought in terms of an infected state.
        order = tuple(sorted(self.unknowns, key=lambda state: state not in self.dynamics.model.infected))
        start = replace(self.unsolved(), remaining=order, implicit=False, too_large=False)
        return [solution for solution in self._solve(start) if self._is_defined(solution)]

    def unsolved(self) -> Solution:
        """The face's equations as they stand: the last resort."""
        residuals = tuple(Residual(expr, state) for state, expr in self.equations().items())
        return Solution(self.unknowns, residuals, implicit=True, too_large=True)

    def _solve(self, case: Solution) -> Iterator[Solution]:
        if not case.too_large and not self._kernels(case):
            try:
                if len(case.remaining) >= LEAST_STAGED_STATES and (staged := self._staged(case)):
                    with suppress(TooLarge):
                        yield from self._by_elimination(case, MOST_UNSTAGED_TERMS)
                        return
                    case = staged
                    self.abbreviations |= staged.abbreviations
                yield from self._by_elimination(case)
                return
            except TooLarge:
                case = replace(case, too_large=True)
        try:
            branches = list(self._factored(case))
        except TooLarge:
            yield replace(case, implicit=True, too_large=True)
            return
        for branch in branches:
            simpler = self._inverted(branch) or self._isolated(branch) or self._rationalised(branch)
            if simpler:
                yield from self._solve(simpler)
            else:
                yield replace(branch, implicit=bool(branch.residuals))

    def _kernels(self, case: Solution) -> list[Expr]:
        return [k for k in kernels(*(r.expr for r in case.residuals)) if k.has(*case.remaining)]

    def positive_symbols(self, case: Solution) -> frozenset[Expr]:
        positive = set(self.positive.union(case.radicals))
        for name, value in case.abbreviations.items():
            if evident_sign(value, positive) == 1 or evident_sign(unfold(value, case.abbreviations), positive) == 1:
                positive.add(name)
        return frozenset(positive)

    def _staged(self, case: Solution) -> Solution | None:
        """The case with its linear equations used up and its constants named, if it has several."""
        letter = self.dynamics.namer().letter("k", "kappa", "K", "g", "chi")
        case = self._with_forces(case)
        stages = Stages(case.remaining, set(self.positive_symbols(case)), self.dynamics.shaper, letter)
        residuals = [replace(r, expr=stages.collected(r.expr)) for r in case.residuals]
        steps = []
        for source in [state for state in self.dynamics.states if state in case.remaining[1:]][::-1]:
            own = next((r for r in residuals if r.source == source), None)
            if own and (value := stages.solved(own.expr, source)) is not None:
                steps.append(Step(source, value, source))
                rest = (r for r in residuals if r is not own)
                residuals = [replace(r, expr=stages.collected(stages.with_value(r.expr, source, value))) for r in rest]
        if len(steps) < 2:
            return None
        remaining = tuple(state for state in case.remaining if all(step.unknown != state for step in steps))
        renaming, names = stages.finish([*(r.expr for r in residuals), *(step.value for step in steps)])
        residuals = [replace(r, expr=r.expr.xreplace(renaming)) for r in residuals]
        steps = [replace(step, value=step.value.xreplace(renaming)) for step in steps]
        return replace(
            case, remaining=remaining, residuals=tuple(residuals), steps=(*case.steps, *steps), abbreviations=names
        )

    def _with_forces(self, case: Solution) -> Solution:
        """Each force of infection that is plainly positive becomes an unknown, and the first is kept to the end."""
        found = forces({r.source: r.expr for r in case.residuals if r.source}, case.remaining)
        distinct = [f for f in dict.fromkeys(f for _, f in found.values()) if evident_sign(f, self.positive) == 1]
        if not distinct or case.radicals:
            return case
        namer, letters = self.dynamics.namer(), ("psi", "chi", "zeta", "u")
        names = namer.indexed(range(1, len(distinct) + 1), *letters) if len(distinct) > 1 else [namer.symbol(*letters)]

        def rewritten(term: Expr) -> Expr:
            constant, rest = term.as_independent(*case.remaining, as_Add=False)
            state, force = found.get(rest, (None, None))
            return constant * state * names[distinct.index(force)] if force in distinct else term

        residuals = [replace(r, expr=Add(*map(rewritten, Add.make_args(r.expr)))) for r in case.residuals]
        for name, force in zip(names, distinct, strict=True):
            top, total = force.as_numer_denom()
            residuals.append(Residual(name * total - top, None))
        auxiliary = dict(zip(names, distinct, strict=True))
        return replace(case, remaining=(*names, *case.remaining), residuals=tuple(residuals), radicals=auxiliary)

    def _resolved(self, expr: Expr, case: Solution) -> Expr:
        for step in case.steps:
            expr = substitute(expr, {step.unknown: step.value}, self.positive)
        return expr

    def _is_defined(self, case: Solution) -> bool:
        """Elimination minds the denominators itself; steps through a kernel do not."""
        if not self.dynamics.state_kernels(*self.dynamics.balance):
            return True
        required = (*self.guards, *(self.unknowns if self.dynamics.nonnegative else ()))
        values = [self._resolved(expr, case) for expr in required]
        try:
            return all(is_finite(value) and not is_zero(value) for value in values)
        except TooLarge:
            return True

    def _by_elimination(self, case: Solution, most_terms: int = MOST_FACTORED_TERMS) -> list[Solution]:
        needed = [*self.guards, *(self.unknowns if self.dynamics.nonnegative else ()), *case.radicals]
        guards = [guard for guard in (self._resolved(expr, case) for expr in needed) if is_finite(guard)]
        guards = [guard for guard in guards if not any(k.has(*case.remaining) for k in kernels(guard))]
        ring = Ring.of(*(r.expr for r in case.residuals), *guards, *case.remaining)
        polys = [ring.fraction(r.expr).num for r in case.residuals]
        nonzero = [ring.fraction(guard).num for guard in guards]
        if any(poly.is_zero() for poly in nonzero):
            return []
        signs, order = positive_generators(ring, self.positive_symbols(case)), ring.indices(case.remaining)

        # The first state is the one a person keeps, unless another gives a clearly simpler polynomial.
        best: Decomposition | None = None
        failures = 0
        for kept in order or [0]:
            try:
                attempt = decompose(polys, sorted(order, key=lambda v: v != kept), nonzero, signs, most_terms)
            except TooLarge:
                if (failures := failures + 1) == _MOST_FAILURES:
                    break
                continue
            if best is None or _difficulty(attempt, signs) < 0.4 * _difficulty(best, signs):
                best = attempt
            if case.abbreviations or not _SMALL_POLYNOMIAL < _difficulty(best, signs) <= 40 * _SMALL_POLYNOMIAL:
                break
        if best is None or (
            case.abbreviations and not names_hide_nothing(best, ring, case.remaining, case.abbreviations)
        ):
            raise TooLarge
        self.assumed += [ring.expr(poly) for poly in best.assumed]
        return [self._converted(ring, component, case) for component in best.components]

    @staticmethod
    def _converted(ring: Ring, component: Component, case: Solution) -> Solution:
        def source(origin: int | None) -> Symbol | None:
            return None if origin is None else case.residuals[origin].source

        steps = [Step(ring.generators[s.variable], ring.quotient(s.value), source(s.origin)) for s in component.steps]
        return replace(
            case,
            remaining=tuple(ring.generators[v] for v in component.remaining),
            residuals=tuple(Residual(ring.expr(e.poly), source(e.origin)) for e in component.equations),
            steps=(*case.steps, *steps),
        )

    def _factored(self, case: Solution) -> Iterator[Solution]:
        """One case for each choice of a factor that can vanish, from each equation."""
        branches: list[tuple[Residual, ...]] = [()]
        for residual in case.residuals:
            if not is_finite(residual.expr):
                return
            if is_zero(residual.expr):
                continue
            ring = Ring.of(residual.expr)
            signs = positive_generators(ring, self.positive_symbols(case))
            factors = [
                ring.expr(f) for f in irreducibles(ring.fraction(residual.expr).num) if not definite_sign(f, signs)
            ]
            self.assumed += [f for f in factors if not f.has(*case.remaining) and not f.is_number]
            roots = [replace(residual, expr=f) for f in factors if f.has(*case.remaining)]
            branches = [(*branch, root) for branch in branches for root in roots]
        for residuals in branches:
            yield replace(case, residuals=residuals)

    def _linear(self, case: Solution, unknowns: list[Expr]) -> Iterator[tuple[Residual, Expr, Expr, Expr]]:
        """(equation, unknown, value, pivot) wherever an equation can be solved without losing a root."""
        for residual in case.residuals:
            ring = Ring.of(residual.expr)
            poly = ring.fraction(residual.expr).num
            for unknown in unknowns:
                hidden = any(k != unknown and k.has(unknown) for k in kernels(residual.expr))
                if unknown in ring.index and not hidden and degree(poly, ring.index[unknown]) == 1:
                    constant, lead = coefficients(poly, ring.index[unknown])
                    pivot = ring.expr(lead)
                    apart = evident_sign(ring.expr(constant), self.positive_symbols(case))
                    if apart or evident_sign(pivot, self.positive_symbols(case)) or not pivot.has(*case.remaining):
                        yield residual, unknown, ring.quotient(Fraction.of(-constant, lead)), pivot

    def _inverted(self, case: Solution) -> Solution | None:
        """Use an equation that fixes the value of a kernel: exp(u) = c becomes u = log(c)."""
        for residual, kernel, value, pivot in self._linear(case, self._kernels(case)):
            if value.has(*case.remaining):
                continue
            needs: tuple[Expr, ...] = (value,)
            if isinstance(kernel, exp):
                top, bottom = value.as_numer_denom()
                small = top == 1 or evident_sign(bottom - top, self.positive) == 1
                inverse = kernel.args[0] - (-log(bottom / top) if small else log(value))
            elif isinstance(kernel, log):
                inverse, needs = kernel.args[0] - exp(value), ()
            elif kernel.is_Pow and not kernel.exp.has(*case.remaining):
                inverse = kernel.base - value ** (1 / kernel.exp)
            else:
                continue
            if needs and evident_sign(value, self.positive) == -1:
                return replace(case, residuals=(Residual(value, None),))
            if value == 0 and kernel.is_Pow:
                inverse, needs = kernel.base, ()
            self._assume_nonzero(pivot, case)
            residuals = [
                replace(r, expr=inverse if r is residual else r.expr.subs(kernel, value)) for r in case.residuals
            ]
            step = Step(kernel, value, residual.source)
            return replace(case, residuals=tuple(residuals), steps=(*case.steps, step), positive=case.positive + needs)
        return None

    def _isolated(self, case: Solution) -> Solution | None:
        """Solve one equation for a state, preferring a result that adds nothing to the inside of a kernel."""
        inside = self._kernels(case)

        def cost(option: tuple[Residual, Expr, Expr, Expr]) -> tuple[bool, int]:
            _, state, value, _ = option
            return value.has(*case.remaining) and any(kernel.has(state) for kernel in inside), size(value)

        options = [o for o in self._linear(case, list(case.remaining[::-1])) if size(o[2]) <= LONGEST_IMPLICIT_STEP]
        if not options:
            return None
        residual, state, value, pivot = min(options, key=cost)
        self._assume_nonzero(pivot, case)
        rest = [
            replace(r, expr=substitute(r.expr, {state: value}, self.positive))
            for r in case.residuals
            if r is not residual
        ]
        if case.too_large and sum(size(r.expr) for r in rest) > 5 * LONGEST_IMPLICIT_STEP:
            return None
        remaining = tuple(unknown for unknown in case.remaining if unknown != state)
        step = Step(state, value, residual.source)
        return replace(case, remaining=remaining, residuals=tuple(rest), steps=(*case.steps, step))

    def _rationalised(self, case: Solution) -> Solution | None:
        """If the only kernels are roots of positive quantities, make each a new unknown."""
        roots = self._kernels(case)
        if not roots or case.radicals:
            return None
        if not all(is_plain_root(root, self.positive) for root in roots):
            return None
        namer = self.dynamics.namer()
        radicals = {namer.symbol("u", "w", "v"): root for root in roots}
        residuals = [replace(r, expr=with_named_roots(r.expr, radicals)) for r in case.residuals]
        residuals += [Residual(expr, None) for expr in root_equations(radicals)]
        return replace(case, remaining=(*radicals, *case.remaining), residuals=tuple(residuals), radicals=radicals)

    def _assume_nonzero(self, pivot: Expr, case: Solution) -> None:
        if not pivot.has(*case.remaining) and not evident_sign(pivot, self.positive):
            self.assumed.append(pivot)


def _difficulty(result: Decomposition, positive: Collection[int]) -> float:
    """Terms times degree. Several equations are much worse than one, and so is a leading term of unknown sign."""
    total = 0.0
    for component in result.components:
        for equation in component.equations:
            highest = max(degree(equation.poly, v) for v in component.remaining)
            lead = coefficients(equation.poly, component.remaining[0])[-1]
            doubt = 1 if factored_sign(lead, positive) else 3
            total += len(equation.poly) * (highest - 1) * doubt * len(component.equations) ** 3
    return total
