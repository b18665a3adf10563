"""The mapping of bits to the points of a modulation, and of received values back to soft values.

A complex symbol is held as two real values, I and then Q.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

from simlab.base.arrays import Floats, read_only
from simlab.codes import gf2
from simlab.kernels.codes.binary import Words
from simlab.kernels.links import demapping, mapping, signalling
from simlab.links.channels.observation import Observation, as_pairs

DEMAPPERS = ("exact", "max-log")
_LARGEST_SCALE = 1e290  # Even σ = 0 then gives LLRs that a decoder can add up without overflow.


class Mapper:
    """Works on a modulation whose `points` have unit mean energy and are indexed by their labels.

    If the first half of a label sets I and the second half sets Q from the same levels, as in
    square QAM, then each value is demapped alone. `table` holds the points that are searched, with
    one in each row: those levels, or else the whole modulation.
    """

    def __init__(self, points: NDArray[Any], name: str) -> None:
        self.points, self.name = read_only(points), name
        self.bits_per_symbol = bits = len(points).bit_length() - 1
        self.values_per_symbol = 2 if np.iscomplexobj(points) else 1
        self.table: Floats = points[:, None] if self.values_per_symbol == 1 else _table(points)
        self.bits_per_row = len(self.table).bit_length() - 1
        # With this, each bit has a real value of its own, +a for 0 and −a for 1.
        self.is_antipodal = self.table.shape == (2, 1) and self.table[0, 0] == -self.table[1, 0] > 0
        self.amplitude = float(self.table[0, 0])  # This is that a. It has no meaning otherwise.
        self.is_bpsk = self.is_antipodal and bits == 1
        narrow = np.complex64 if np.iscomplexobj(points) else np.float32
        self._by_run: NDArray[Any] = by_run(points).astype(narrow)

    @cached_property
    def least_squared_distance(self) -> float:
        return float(pdist(self.table, "sqeuclidean").min())

    def symbols_for(self, bits: int) -> int:
        return -(-bits // self.bits_per_symbol)

    def to_symbols(self, words: Words, count: int) -> Floats:
        """Map each row of packed bits to `count` symbols, as float32 values."""
        symbols = np.empty((len(words), count), self._by_run.dtype)
        if self.is_bpsk:
            signalling.unpack_signs(words, signalling.SIGNS, symbols)
        else:
            mapping.look_up_symbols(words, self.bits_per_symbol, self._by_run, symbols)
        return symbols.view(np.float32)

    def soft_values(self, observation: Observation, sigma: float, *, exact: bool) -> Floats:
        """Return each bit's LLR log(p0/p1), divided by `llr_unit`."""
        values, gains = observation
        if self.is_antipodal:
            matched = values if gains is None else values * gains
            return matched if self.is_bpsk else matched * (1 / self.amplitude)
        if values.dtype != np.float32:  # They come from a plugin, and could be of any size.
            return self.llrs(observation, np.array(sigma), exact=exact)
        axes = self.table.shape[1]
        rows = read_only(values).reshape(-1, axes)
        factors = rows[:0] if gains is None else read_only(gains).reshape(-1, axes)
        llrs = np.empty((len(rows), self.bits_per_row), np.float32)
        table, scale = self.table.astype(np.float32), np.float32(0.5 / sigma**2)
        demapping.quick_llrs(rows, factors, table, scale, exact, llrs)
        return llrs.reshape(len(values), -1)

    def llr_unit(self, sigma: float) -> float:
        """Return the LLR that a soft value of 1 stands for.

        An antipodal bit's soft value is what was received, on the scale of ±1, times its gain.
        """
        return 2 * (self.amplitude / sigma) ** 2 if self.is_antipodal else 1.0

    def llrs(self, observation: Observation, sigma: Floats, *, exact: bool) -> Floats:
        """Return finite float64 LLRs. `sigma` is one number, or has the shape of the values."""
        values, gains = observation
        axes = self.table.shape[1]
        rows = values.reshape(-1, axes)
        factors = np.ones_like(rows) if gains is None else gains.reshape(-1, axes)
        # Dividing all three by one number changes no LLR, and this one prevents overflow.
        size = np.maximum(np.abs(rows), factors).max(axis=1, keepdims=True, initial=1e-300)
        with np.errstate(over="ignore", divide="ignore"):
            deviations = np.broadcast_to(sigma, values.shape).reshape(-1, axes)[:, 0] / size[:, 0]
            scales = np.minimum(0.5 / deviations**2, _LARGEST_SCALE)
        matched, powers = rows / size * (factors / size), (factors / size) ** 2
        llrs = np.empty((len(rows), self.bits_per_row))
        demapping.precise_llrs(matched, powers, np.array(self.table), scales, exact, llrs)
        return llrs.reshape(*values.shape[:-1], values.shape[-1] // axes * self.bits_per_row)


def by_run(points: NDArray[Any]) -> NDArray[Any]:
    """Index points by their labels as a packed word holds them, with the first bit lowest."""
    bits = len(points).bit_length() - 1
    return points[gf2.mirrored(np.arange(len(points)), bits)]


def _table(points: NDArray[Any]) -> Floats:
    """Return the levels of a complex modulation if it is two like PAMs, or else all its points."""
    side = round(len(points) ** 0.5)
    levels = points.real[::side]
    if side**2 == len(points) and np.array_equal(points, (levels[:, None] + 1j * levels).ravel()):
        return np.ascontiguousarray(levels[:, None])
    return as_pairs(points).reshape(-1, 2)
