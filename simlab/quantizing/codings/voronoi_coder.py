"""A lattice's Voronoi code as a quantizer of fixed rate."""

import math
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from simlab.base.arrays import Floats, Integers, norms
from simlab.lattices.voronoi import VoronoiCode
from simlab.plugins import building
from simlab.plugins.decodable import core_of
from simlab.quantizing.codings.coding import Setting
from simlab.quantizing.codings.digits import DigitCoder

# An overloaded block is moved this far inside a wall of the shaping region, in lengths of the
# lattice vector that defines the wall.
_MARGIN = 0.08
_PATIENT_MOVES, _MOST_MOVES = 40, 100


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
        return dict(building.plain(fields | recipe))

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
