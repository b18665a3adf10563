"""A scale for each group of consecutive values, named by one byte that is called its level.

A level picks an entry of a table: the centre of the group, and its scale about that centre. The
usual table has one centre, and 255 scales an eighth of an octave apart. An array that this would
serve badly, such as one with rows of zeros among values near 1000, gets a table of its own.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Bits, Floats, Integers
from simlab.formats.flat_arrays import Values

USUAL_SCALES = np.append(2 ** (-np.arange(255) / 8), 0)
_LEVELS = 256
# A group that equals its centre gets this step, whose scale underflows to exactly 0.
_EXACT = 1 << 14
_SAMPLED_GROUPS = 1 << 15
_WORTHWHILE_SHRINKING = 0.99  # An offset must shrink the typical group to this share of its size.


@dataclass(frozen=True)
class Groups:
    """The table of levels for one array, whose values have been scaled to lie within ±1.

    A group's step is its root mean square about its centre, in eighths of an octave below `spread`.
    """

    size: int
    offset: float
    spread: float
    stride: int  # Steps are rounded to multiples of this, so that at most 256 levels remain.
    # A level's code is twice its step, plus 1 if its centre is 0 instead of the offset.
    codes: Integers

    @property
    def is_usual(self) -> bool:
        """Whether this is the usual table, which a file need not store."""
        return np.array_equal(self.codes, _usual_codes())

    @property
    def centres(self) -> Floats:
        return np.where(self.codes % 2, 0.0, self.offset)

    @property
    def scales(self) -> Floats:
        """The scale of each level, as a share of `spread`."""
        return np.asarray(2 ** (-(self.codes // 2) / 8))

    def levels(self, x: Floats) -> Bits:
        """Return the level of each group of `x`, which must be a part of the fitted array."""
        codes = _rounded(_codes(x, self.size, self.offset, self.spread), self.stride)
        return np.searchsorted(self.codes, codes).astype(np.uint8)


def fit_groups(values: Values, size: int, chunk: int) -> Groups:
    """Make the table for groups of `size` values. `chunk` must be a multiple of `size`."""
    summary = values.summary
    offset = _common_offset(values, size, chunk)
    # No value is farther than this from the offset, nor any group from the centre that it takes.
    spread = summary.reach + abs(summary.mean - offset)
    found = np.empty(0, np.int64)
    for piece in values.pieces(chunk):
        found = np.union1d(found, _codes(np.ldexp(piece, -summary.exponent), size, offset, spread))
    if np.isin(found, _usual_codes()).all():
        return Groups(size, offset, spread, 1, _usual_codes())
    stride = 1
    while len(codes := np.unique(_rounded(found, stride))) > _LEVELS:
        stride *= 2
    return Groups(size, offset, spread, stride, codes)


def _usual_codes() -> Integers:
    return np.append(2 * np.arange(_LEVELS - 1), 2 * _EXACT)


def _rounded(codes: Integers, stride: int) -> Integers:
    return np.asarray((codes // 2 + stride // 2) // stride * stride * 2 + codes % 2)


def _codes(x: Floats, size: int, offset: float, spread: float) -> Integers:
    """Return the code of each group of `x`, in the form of `Groups.codes`.

    A group is centred on the offset, unless its root mean square about 0 is less than half of that
    about the offset.
    """
    sizes = _root_mean_squares(x - offset, size)
    about_zero: NDArray[np.bool_] = np.zeros(len(sizes), bool)
    if offset:
        plain_sizes = _root_mean_squares(x, size)
        about_zero = plain_sizes < sizes / 2
        sizes = np.where(about_zero, plain_sizes, sizes)
    with np.errstate(divide="ignore"):
        steps = np.rint(-8 * np.log2(sizes / (spread or 1))).clip(0, _EXACT)
    return np.asarray(2 * steps.astype(np.int64) + about_zero)


def _root_mean_squares(x: Floats, size: int) -> Floats:
    starts = np.arange(0, len(x), size)
    counts = np.diff(starts, append=len(x))
    # The factor keeps the squares of values down to 1e-290 from vanishing, and none overflows.
    squares = np.add.reduceat(np.square(x * 2.0**490), starts)
    return np.asarray(np.sqrt(squares / counts) * 2.0**-490)


def _common_offset(values: Values, size: int, chunk: int) -> float:
    """Return the median of the groups' means if taking it off helps most groups, and otherwise 0.

    Unlike the mean of all the values, the median is not moved by a few odd groups.
    """
    summary = values.summary
    if not summary.reach:
        return summary.mean
    every = math.ceil(values.layout.size / size / _SAMPLED_GROUPS)
    random, samples = np.random.default_rng(0), []
    for piece in values.pieces(chunk):
        x = np.ldexp(piece, -summary.exponent)
        starts = np.arange(0, len(x), size)
        means = np.add.reduceat(x, starts) / np.diff(starts, append=len(x))
        sizes = _root_mean_squares(x, size)
        chosen = (sizes > 0) & (random.random(len(starts)) * every < 1)
        samples.append(np.column_stack([means, sizes])[chosen])
    means, sizes = np.concatenate(samples).T
    if not len(means):
        return 0.0
    offset = float(np.quantile(means, 0.5, method="lower"))
    with np.errstate(over="ignore", invalid="ignore"):
        squared_shares = 1 + offset / sizes * ((offset - 2 * means) / sizes)
    return offset if np.median(squared_shares) < _WORTHWHILE_SHRINKING**2 else 0.0
