"""The points of a Voronoi constellation with their Gray labels."""

import math
import numbers

import numpy as np

from simlab.base.arrays import Floats, Integers, Mask, read_only
from simlab.errors import InputError
from simlab.kernels.links.labels import undo_gray
from simlab.lattices.half_steps import HalfStepCode, quarter_turn
from simlab.lattices.lattice import Lattice
from simlab.lattices.receivers import receiver_for
from simlab.lattices.voronoi import MAX_BITS, VoronoiCode


class LabelledPoints:
    """The implementation of `Constellation`. A point's label is one integer for each dimension."""

    def __init__(self, lattice: Lattice, bits_per_dim: object, receiver: str | None) -> None:
        self.lattice, self.bits_per_dim = lattice, _checked_rate(bits_per_dim, lattice)
        self.message_bits = round(self.bits_per_dim * lattice.dimension)
        plain = lattice.with_decoder(None)  # The points must not depend on the receiver's decoder.
        bits, halfway = divmod(round(2 * self.bits_per_dim), 2)
        turn = quarter_turn(plain) if halfway else None
        self.code = VoronoiCode(plain, bits) if turn is None else HalfStepCode(plain, bits, turn)
        self.receiver = receiver_for(lattice, self.code, receiver)

    def points(self, labels: Integers) -> Floats:
        """Return the point of each row of labels. The sign makes bit 0 positive, as in BPSK."""
        return -self.code.points(gray_digits(labels))

    def labels(self, points: Floats) -> Integers:
        """Return the labels of the constellation's points to which lattice points reduce."""
        digits = self.code.digits(-points)
        return np.asarray(digits ^ digits >> 1)

    def contains(self, points: Floats) -> Mask:
        """Return which of some points of the shifted lattice are in the constellation."""
        return self.code.contains(-points)


def gray_digits(labels: Integers) -> Integers:
    """Return the digits whose Gray codes are `labels`."""
    digits = np.empty(labels.shape, labels.dtype)
    undo_gray(read_only(np.ravel(labels)), digits.reshape(-1))
    return digits


def _checked_rate(rate: object, lattice: Lattice) -> float:
    """Return a rate at which the lattice has a constellation, as an int if it is whole."""
    if not isinstance(rate, numbers.Real) or isinstance(rate, bool) or not math.isfinite(rate):
        raise InputError(f"bits_per_dim must be a number, not {rate!r}", key="bits_per_dim")
    if (bits := float(rate)) in range(1, MAX_BITS + 1):
        return int(bits)
    step = 1 if quarter_turn(lattice) is None else 0.5
    if bits / step in range(1, round(MAX_BITS / step) + 1):
        return bits
    inside = min(max(bits, step), MAX_BITS) / step
    nearest = sorted({math.floor(inside) * step, math.ceil(inside) * step})
    raise InputError(
        f"{lattice.name} has no constellation at {bits:g} bits per dimension; its rates go in "
        f"steps of {step} up to {MAX_BITS}, so use {' or '.join(f'{r:g}' for r in nearest)}",
        key="bits_per_dim",
    )
