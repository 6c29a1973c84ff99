"""A Jacobian matrix, or one entry of it, in general or at an equilibrium."""

from dataclasses import replace
from itertools import product

from sympy import Expr, ImmutableMatrix, eye

from derive.claims.claim import Claim, Kind, NeedsEquilibrium
from derive.claims.comparing import Pair, Reading, compare
from derive.claims.linearisation import entries, shown_jacobian
from derive.claims.reading import Formula
from derive.claims.types import Finding, note, undecided

Cells = dict[tuple[int, int], Formula]


def judge(claim: Claim) -> Finding:
    cells, true, dynamics = _cells(claim), claim.jacobian, claim.dynamics
    if "entry" not in claim.keys and cells.keys() != set(product(range(true.rows), repeat=2)):
        return undecided("wrong_size", size=true.rows)
    is_evaluated = not any(dynamics.depends_on_states(cell.expr) for cell in cells.values())
    if claim.target is None and is_evaluated and sum(dynamics.depends_on_states(true[place]) for place in cells) > 1:
        raise NeedsEquilibrium
    finding = _against(claim, cells, true, shown_jacobian(claim) if claim.diagnose else true)
    if finding.verdict != "fails":
        return finding
    if dynamics.step:
        flow = ImmutableMatrix((true - eye(true.rows)) / dynamics.step)
        if _against(replace(claim, diagnose=False), cells, flow, flow).stands:
            return undecided("of_the_flow")
    if len(cells) > 1 and _against(replace(claim, diagnose=False), cells, true.T, true.T).stands:
        finding = finding.noting(note("transposed"))

    def believed(i: int, j: int) -> Expr:
        return cells[i, j].expr if (i, j) in cells else true[i, j]

    return replace(finding, beliefs=({"jacobian": ImmutableMatrix(*true.shape, believed)},))


def _cells(claim: Claim) -> Cells:
    rows = claim.reader.matrix(claim.entry)
    if "entry" not in claim.keys:
        return {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row)}
    place, count = claim.keys["entry"].value, len(claim.dynamics.states)
    if not isinstance(place, list) or len(place) != 2 or any(type(k) is not int or not 0 < k <= count for k in place):
        raise claim.keys["entry"].error(f"a row and a column, from 1 to {count}, are needed here, such as [1, 1]")
    if [len(row) for row in rows] != [1]:
        raise claim.entry.error("with the key entry, one expression is needed here")
    return {(place[0] - 1, place[1] - 1): rows[0][0]}


def _against(claim: Claim, cells: Cells, true: ImmutableMatrix, right: ImmutableMatrix) -> Finding:
    names = entries(claim)
    return compare(claim, [Reading([Pair(names[at], cell, true[at], right[at]) for at, cell in cells.items()])])


KIND = Kind(("jacobian",), judge, ("entry",), describes_a_root=True)
