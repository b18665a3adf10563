"""Quantizers that give every block the same number of bits."""

import math
from abc import abstractmethod

import numpy as np
from scipy.optimize import minimize_scalar

from simlab.base.arrays import Floats, Integers, norms
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.codes.codebook import Codebook
from simlab.errors import InputError, whole_number
from simlab.lattices.lattice import Lattice
from simlab.lattices.voronoi import MAX_BITS, VoronoiCode
from simlab.links.link import lattice_effort
from simlab.quantizing.coder import Coder, Setting, own_axes

_MARGIN = 0.08  # how far inside a wall an overload is put, in lengths of the wall's lattice vector
_PATIENT_MOVES, _MOST_MOVES = 40, 100


class FixedCoder(Coder):
    """A finite set of points, times a scale."""

    bits_per_dim: float

    @abstractmethod
    def nearest(self, x: Floats) -> Floats:
        """Of the unscaled points."""

    def quantize(self, x: Floats, setting: Setting) -> tuple[Floats, None]:
        return setting["scale"] * self.nearest(x / setting["scale"]), None


class CodebookCoder(FixedCoder):
    """The words have one norm, so the nearest does not depend on the scale."""

    def __init__(self, book: Codebook) -> None:
        self.book, self.n, self.bits_per_dim = book, book.length, book.rate
        self.effort = book.length

    def nearest(self, x: Floats) -> Floats:
        return self.book.closest(x)

    def tune(self, x: Floats, weights: Floats | None = None) -> Setting:
        products = x * self.nearest(x)
        mean = products.mean() if weights is None else np.average(products.mean(1), weights=weights)
        return {"scale": max(float(mean) / self.book.energy, 1e-100)}


class BinaryCoder(CodebookCoder):
    """An index is a message."""

    digit_bits = 1

    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self.code, self.digit_count = code, code.dimension

    def digits(self, points: Floats) -> Integers:
        return self.code._messages(points)

    def points(self, digits: Integers) -> Floats:
        return gf2.signs(self.code.encode(digits))


class VoronoiCoder(FixedCoder):
    """An index is a digit for each dimension. `axes` are those of `own_axes`."""

    def __init__(self, code: VoronoiCode, axes: Floats | None) -> None:
        self.code, self.axes = code, axes
        self.n = self.digit_count = code.lattice.dimension
        self.bits_per_dim = self.digit_bits = code.bits
        self.effort = 4 * lattice_effort(code.lattice)  # overloads are decoded several times
        self._size = code.modulus * math.sqrt(code.lattice._unit_area / 12)  # about its rms

    def nearest(self, x: Floats) -> Floats:
        return self._out(self._near(self._in(x)))

    def digits(self, points: Floats) -> Integers:
        return self.code.digits(self._in(points))

    def points(self, digits: Integers) -> Floats:
        return self._out(self.code.points(digits))

    def tune(self, x: Floats, weights: Floats | None = None) -> Setting:
        def error(octaves: float) -> float:
            found, _ = self.quantize(x, {"scale": 2**octaves / self._size})
            return math.log(float(np.average(norms(x - found), weights=weights)) + 1e-300)

        # From far more overloads than is ever wise, to none at all.
        widest = math.log2(max(2 * math.sqrt(norms(x).max() / self.n), 1))
        best = minimize_scalar(error, bounds=(-3, widest + 1), options={"xatol": 0.01})
        return {"scale": float(2**best.x / self._size)}

    def _near(self, x: Floats) -> Floats:
        """The closest codeword if the closest lattice point is one; else a near codeword.

        An overload's target is moved back across the wall of the shaping region that its point
        lies beyond, until the point is inside. If that drags on it also shrinks, so that this ends.
        """
        code, lattice = self.code, self.code.lattice
        if code.rectangular:
            return code.clipped(x)
        farthest = 3 * self._size * math.sqrt(self.n)
        target = x * (farthest / np.maximum(np.sqrt(norms(x)), farthest))[:, None]
        found, left = np.empty_like(x), np.arange(len(x))
        for move in range(_MOST_MOVES + 2):
            found[left] = points = lattice._closest_rows(target + code.offset) - code.offset
            walls = lattice._closest_rows(points / code.modulus)
            outside = norms(walls) > lattice._spacing**2 / 4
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


def fixed_rate_coder(subject: Lattice | Codebook, bits_per_dim: object) -> FixedCoder:
    """A rate that cannot be met exactly is refused."""
    if not subject.exact and isinstance(subject, Lattice):
        raise InputError(f'a Voronoi code needs an exact decoder, not "{subject.decoder}"')
    if isinstance(subject, Lattice):
        return VoronoiCoder(VoronoiCode(subject, whole_rate(bits_per_dim)), own_axes(subject))
    if bits_per_dim not in (None, subject.rate):
        message = f"{subject.name} has {subject.rate:g} bits per dimension, not {bits_per_dim}"
        raise InputError(message, key="bits_per_dim")
    return BinaryCoder(subject) if isinstance(subject, Code) else CodebookCoder(subject)


def whole_rate(bits_per_dim: object) -> int:
    try:
        return whole_number("bits_per_dim", bits_per_dim, 1, MAX_BITS)
    except InputError as error:
        raise InputError(f"for a fixed rate, {error}", key=error.key) from None
