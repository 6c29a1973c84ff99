"""Which equilibria exist, and which are stable, over a rectangle of two parameters."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from derive.analysis.derivation import Derivation
from derive.model.types import Chart
from derive.numeric.scenarios import ScenarioResult
from derive.simulation.equilibria import STABLE, UNDECIDED, UNSTABLE, equilibria_over, has_formulas

_FINE, _COARSE = 300, 200  # cells along a side; the eigenvalues of larger matrices cost more
_SEARCHED = 100  # where each cell needs Newton's method
_KINDS = (STABLE, UNSTABLE, UNDECIDED)
_PROBES = (0.15, 0.5, 0.85)


@dataclass(frozen=True)
class Region:
    """A name is repeated for each point of its family."""

    stable: tuple[str, ...]
    unstable: tuple[str, ...]
    undecided: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Regions:
    across: np.ndarray  # the centres of the cells
    up: np.ndarray
    index: np.ndarray  # into `regions`, by row (up) and column (across)
    regions: tuple[Region, ...]  # the largest first


def chart_regions(derivation: Derivation, scenario: ScenarioResult, chart: Chart) -> Regions:
    side = _FINE if len(derivation.dynamics.states) <= 2 else _COARSE
    if not has_formulas(derivation, scenario):
        side = _SEARCHED
    # Unequal offsets keep the cells off a boundary such as a = b.
    across, up = (
        float(low) + float(high - low) * (np.arange(side) + offset) / side
        for (low, high), offset in zip(chart.ranges, (0.4871, 0.5137), strict=True)
    )
    varied = dict(zip(chart.parameters, (grid.ravel() for grid in np.meshgrid(across, up)), strict=True))
    probes = [int(row * side) * side + int(column * side) for row in _PROBES for column in _PROBES]
    sheets = equilibria_over(derivation, scenario, varied, probes)
    index, counts = np.zeros(side**2, int), {}
    for (number, sheet), kind in product(enumerate(sheets), _KINDS):
        count = counts[number, kind] = np.bincount(sheet.cells[sheet.stability == kind], minlength=side**2)
        if count.any():
            index = np.unique(index * (count.max() + 1) + count, return_inverse=True)[1]
    _, examples, sizes = np.unique(index, return_index=True, return_counts=True)
    order = np.argsort(-sizes, kind="stable")

    def names(cell: int, kind: int) -> tuple[str, ...]:
        return tuple(sheet.name for number, sheet in enumerate(sheets) for _ in range(counts[number, kind][cell]))

    regions = tuple(Region(*(names(cell, kind) for kind in _KINDS)) for cell in examples[order])
    return Regions(across, up, np.argsort(order)[index].reshape(side, side), regions)
