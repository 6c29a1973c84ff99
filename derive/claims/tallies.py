"""How many equilibria there are at each row of parameters, confirmed by solving the model's own equations."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from sympy import Expr, Rational, Symbol

from derive.claims.pools import ROW, ROWS, SEARCHED_ROWS, awkwardness
from derive.claims.regions import Region, Spot
from derive.numeric.points import find_points

_TRIED_WITNESSES = 8
_NUDGE = Rational(1, 10**5)

Values = Mapping[Symbol, Expr]


def counts(region: Region, name: str = "") -> np.ndarray:
    """For each row of `region.parameters`; -1 where no search was made."""
    assert region.target
    cloud, rows = region.cloud, region.parameters.column(ROW).astype(int)
    own = cloud.inside & (cloud.names == name if name else True)
    found = np.bincount(cloud.rows[own].astype(int), minlength=ROWS)[rows]
    if any(family.residuals and not family.polynomial for family in region.target.families):
        found[SEARCHED_ROWS:] = -1
    return found


def exact_count(region: Region, values: Values, name: str = "") -> int | None:
    """None unless the count is certain."""
    target, dynamics = region.target, region.subject.dynamics
    assert target
    found = find_points(dynamics, values)
    points = [point for point in found.points if {s for s in dynamics.states if point[s] == 0} == set(target.zero)]
    if any(family.unknowns and not family.polynomial for family in target.families) or found.continua:
        return len(points) if found.complete and not found.continua else None
    spots = [spot for family in target.families for spot in region.solutions(family, values, None) if spot.inside]
    if len(region.subject.face(target.zero).families) == len(target.families) and len(spots) != len(points):
        return None
    return sum((name or target.root) in ("", spot.name) for spot in spots)


def simplest_values(region: Region, mask: np.ndarray) -> Iterable[Values]:
    indices = np.flatnonzero(mask)
    order = indices[np.argsort(awkwardness(region.parameters)[indices], kind="stable")]
    return (region.values_at(region.parameters, int(index)) for index in order[:_TRIED_WITNESSES])


def robust_witness(region: Region, trials: Iterable[Values], refutes: Callable[[Spot], bool]) -> Spot | None:
    """Values at which the claim is false, and still is after a nudge, so that no boundary is to blame."""
    for values in trials:
        free = {
            name: value * (1 + _NUDGE / k)
            for k, (name, value) in enumerate(values.items(), 1)
            if name not in region.pins
        }
        nudged = {name: free[name] if name in free else region.pins[name].xreplace(free) for name in values}
        spots = [Spot(values, {}), Spot(nudged, {})][: 2 if free else 1]
        if all(region.given.truth(spot.at) > 0 and refutes(spot) for spot in spots):
            return spots[0]
    return None
