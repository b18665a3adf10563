"""A lattice's Voronoi code as a quantizer of fixed rate."""

import math
import warnings
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from simlab.base.arrays import Floats, Integers, norms
from simlab.errors import InputWarning, blamed_on
from simlab.lattices.nearest_word import NearestWord
from simlab.lattices.voronoi import VoronoiCode
from simlab.plugins.decodable import core_of
from simlab.plugins.plain_data import plain
from simlab.quantizing.codings.coding import Setting
from simlab.quantizing.codings.digits import DigitCoder

# An overloaded block is moved this far inside a wall of the shaping region, in lengths of the
# lattice vector that defines the wall.
_MARGIN = 0.08
_PATIENT_MOVES, _MOST_MOVES = 40, 100
_MOST_NODES = 1 << 25  # The exact search for one block stops after about a quarter of a second.


class VoronoiCoder(DigitCoder):
    """A coder whose index has one digit for each dimension. `axes` comes from `own_axes`."""

    def __init__(self, code: VoronoiCode, axes: Floats | None) -> None:
        self.code, self.axes = code, axes
        self.n = self.digit_count = code.lattice.dimension
        self.bits_per_dim = self.digit_bits = code.bits
        # The factor allows for overloaded blocks, which are decoded several times.
        self.cost_per_block = 4 * core_of(code.lattice).cost_per_block
        # This is roughly the root mean square of a codeword's coordinates.
        self._size = code.modulus * math.sqrt(core_of(code.lattice).unit_area / 12)

    def nearest(self, x: Floats) -> Floats:
        return self._out(self._near(self._in(x)))

    def digits(self, points: Floats) -> Integers:
        return self.code.digits(self._in(points))

    def points(self, digits: Integers) -> Floats:
        return self._out(self.code.points(digits))

    def header_fields(self) -> dict[str, Any]:
        code = self.code
        fields = {"matrix": code.basis, "axes": self.axes, "offset": code.offset}
        recipe = {"recipe": code.lattice.with_decoder(None), "digit_bits": self.digit_bits}
        return dict(plain(fields | recipe))

    def tune(self, x: Floats, weights: Floats | None = None) -> Setting:
        def error(octaves: float) -> float:
            found, _ = self.quantize(x, {"scale": 2**octaves / self._size})
            return math.log(float(np.average(norms(x - found), weights=weights)) + 1e-300)

        # The search runs from a scale that overloads far too many blocks to one that overloads
        # none.
        widest = math.log2(max(2 * math.sqrt(norms(x).max() / self.n), 1))
        best = minimize_scalar(error, bounds=(-3, widest + 1), options={"xatol": 0.01})
        return {"scale": float(2**best.x / self._size)}

    def _near(self, x: Floats) -> Floats:
        """Return a codeword near each row: the closest, if the closest lattice point is a codeword.

        Otherwise the row is an overload. Its target is moved back across the wall of the shaping
        region that its point lies beyond, until the point is inside. After `_PATIENT_MOVES` moves
        the target also shrinks towards 0, so that the loop ends.
        """
        code, lattice = self.code, self.code.lattice
        if code.rectangular:
            return code.clipped(x)
        farthest = 3 * self._size * math.sqrt(self.n)
        target = x * (farthest / np.maximum(np.sqrt(norms(x)), farthest))[:, None]
        found, left = np.empty_like(x), np.arange(len(x))
        for move in range(_MOST_MOVES + 2):
            found[left] = points = core_of(lattice).closest_rows(target + code.offset) - code.offset
            walls = core_of(lattice).closest_rows(points / code.modulus)
            outside = norms(walls) > core_of(lattice).spacing ** 2 / 4
            if not outside.any():
                return found
            left, target, walls = left[outside], target[outside], walls[outside]
            excess = np.einsum("ij,ij->i", target, walls) / norms(walls) - code.modulus / 2
            target -= (np.maximum(excess, 0) + _MARGIN)[:, None] * walls
            target *= 1 if move < _PATIENT_MOVES else 0.8 if move < _MOST_MOVES else 0
        raise AssertionError("the point nearest to the origin is a codeword")

    def _in(self, x: Floats) -> Floats:
        return x if self.axes is None else x @ self.axes

    def _out(self, points: Floats) -> Floats:
        return points if self.axes is None else points @ self.axes.T


class ExactVoronoiCoder(VoronoiCoder):
    """The same code, in which each block gets its nearest codeword."""

    def __init__(self, code: VoronoiCode, axes: Floats | None) -> None:
        super().__init__(code, axes)
        self._quick, self._search = VoronoiCoder(code, axes), NearestWord(code)
        self.cost_per_block *= 16
        if not code.rectangular:
            with blamed_on("search"):
                self._search.check()

    def tune(self, x: Floats, weights: Floats | None = None) -> Setting:
        """Try scales a little below the quick search's, since overloads now cost less."""
        start = self._quick.tune(x, weights)["scale"]

        def error(octaves: float) -> float:
            scaled = self._in(x) / (scale := start * 2**octaves)
            found, _ = self._searched(scaled, _MOST_NODES // 16)
            return scale**2 * float(np.average(norms(scaled - found), weights=weights))

        best = minimize_scalar(error, bounds=(-0.3, 0.05), options={"xatol": 0.02})
        return {"scale": float(start * 2**best.x)}

    def _near(self, x: Floats) -> Floats:
        found, is_open = self._searched(x, _MOST_NODES)
        if is_open:
            warnings.warn(
                "some blocks lie too far outside the codebook for the exact search to finish, and "
                "have the nearest codeword that it found; group_size or rotate makes them rarer",
                InputWarning,
                stacklevel=2,
            )
        return found

    def _searched(self, x: Floats, most_nodes: int) -> tuple[Floats, bool]:
        """Return codewords, and whether any is not known to be the nearest."""
        code = self.code
        if code.rectangular:
            return code.clipped(x), False
        found = core_of(code.lattice).closest_rows(x + code.offset) - code.offset
        rows = np.flatnonzero(~code.contains(found))
        found[rows], is_open = self._search(x[rows], None, most_nodes)
        rows = rows[is_open]
        quick = super()._near(x[rows])
        is_better = norms(x[rows] - found[rows]) < norms(x[rows] - quick)
        found[rows] = np.where(is_better[:, None], found[rows], quick)
        return found, bool(len(rows))
