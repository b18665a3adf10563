"""A probability for every point of a lattice whose coordinates are multiples of one unit.

P(point) = Π g(coordinate) / Z, with g(k) = exp(−|k / spread|^shape). The lattice contains m·Z^n,
so Z is a sum over the paths of its trellis of residues mod m. The same sums give each coordinate's
probability after the earlier ones, which is what an arithmetic coder needs.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import gamma, gammaincc

from simlab.base.arrays import Floats, Integers
from simlab.lattices.integer import triangular_basis
from simlab.quantizing.codings.coding import Setting

_MAX_BRANCHES = 1 << 17
_MAX_PERIOD = 64
_MAX_DIMENSION = 128
_SUMMED_PERIODS = 512


class Section(NamedTuple):
    """The branches of one trellis section: for each, its two states and its residue mod m."""

    before: Integers
    residues: Integers
    after: Integers


class GridModel:
    """The model for a lattice whose coordinates are multiples of `unit`. `period` is m."""

    def __init__(self, unit: float, period: int, sections: list[Section]) -> None:
        self._unit, self._period, self._sections = unit, period, sections

    def fit(self, points: Floats) -> Setting:
        """Return the spread and shape that give these points the least mean code length."""
        sizes, counts = np.unique(np.abs(np.rint(points / self._unit)), return_counts=True)

        def length(logs: Floats) -> float:
            spread, shape = np.exp(logs)
            mean = counts @ (sizes / spread) ** shape / len(points)
            return float(mean + self._log_total(spread, shape))

        start = math.log(math.sqrt(2 * (counts @ sizes**2) / points.size) + 0.3)
        simplex = np.array([start, math.log(2)]) + np.array([[0, 0], [0.2, 0], [0, 0.2]])
        best = minimize(
            length,
            simplex[0],
            method="Nelder-Mead",
            bounds=[(start - 9, start + 4), (math.log(0.4), math.log(24))],
            options={"initial_simplex": simplex, "xatol": 0.01, "fatol": 1e-4},
        )
        return {"spread": math.exp(best.x[0]), "shape": math.exp(best.x[1])}

    def bits(self, points: Floats, setting: Setting) -> Floats:
        """Return the code length of each point, −log2 P(point)."""
        spread, shape = setting["spread"], setting["shape"]
        costs = (np.abs(np.rint(points / self._unit)) / spread) ** shape
        return np.asarray((costs.sum(axis=1) + self._log_total(spread, shape)) / math.log(2))

    def _log_total(self, spread: float, shape: float) -> float:
        """Return log Z, with its far terms bounded from above so that P sums to at most 1."""
        m, end = self._period, _SUMMED_PERIODS * self._period
        weights = np.exp(-((np.abs(np.arange(-end, end)) / spread) ** shape))
        beyond = spread * gamma(1 + 1 / shape) * gammaincc(1 / shape, (end / spread) ** shape)
        by_residue = weights.reshape(-1, m).sum(axis=0) + 2 * (weights[0] + beyond / m)
        sums: Any = np.ones(1)
        log_total = 0.0
        for section in self._sections:
            sums = np.bincount(section.after, sums[section.before] * by_residue[section.residues])
            log_total += math.log(largest := sums.max())
            sums /= largest
        return log_total


def grid_model(basis: Floats) -> GridModel | None:
    """Return the lattice's model, or None unless it lies on a grid and its trellis is small."""
    n, least = len(basis), np.abs(basis[np.abs(basis) > 1e-9 * np.abs(basis).max()]).min()
    if basis.shape != (n, n) or n > _MAX_DIMENSION:
        return None
    ratios = (Fraction(r).limit_denominator(_MAX_PERIOD) for r in np.unique(np.abs(basis) / least))
    parts = min(math.lcm(*(ratio.denominator for ratio in ratios)), _MAX_PERIOD)
    unit = least / parts
    if (
        np.abs(basis / unit - np.rint(basis / unit)).max() > 1e-9
        or np.abs(basis).max() > 1e6 * unit
    ):
        return None
    inverse = np.linalg.inv(basis / unit)
    for period in range(1, _MAX_PERIOD + 1):
        if np.abs(period * inverse - np.rint(period * inverse)).max() < 1e-9:
            sections = _trellis(triangular_basis(np.rint(basis / unit).astype(np.int64)), period)
            return GridModel(unit, period, sections) if sections else None
    return None


def _trellis(triangle: Integers, period: int) -> list[Section] | None:
    """Build the trellis of residues, from the last coordinate down. Return None if it is too big.

    A state is the coset in which the remaining coordinates must lie.
    """
    states, sections, branches = np.zeros((1, len(triangle)), np.int64), [], 0
    for i in reversed(range(len(triangle))):
        multiples = np.arange(period // triangle[i, i])
        branches += len(states) * len(multiples)
        if branches > _MAX_BRANCHES:
            return None
        paths = (states[:, None] + multiples[:, None] * triangle[i, : i + 1]).reshape(-1, i + 1)
        residues, rest = paths[:, i] % period, paths[:, :i]
        for j in reversed(range(i)):
            rest -= (rest[:, j] // triangle[j, j])[:, None] * triangle[j, :i]
        before = np.arange(len(states)).repeat(len(multiples))
        states, after = np.unique(rest, axis=0, return_inverse=True)
        sections.append(Section(before, residues.astype(np.intp), after.ravel()))
    return sections
