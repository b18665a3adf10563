"""The LLRs log(p0/p1) of the bits of each received symbol.

A table has one row of one or two real coordinates for each label, whose first bit is the highest of
its index. For a value y with the gain g, the metric of a coordinate a is (g²a² − 2gya) / 2σ². That
is the squared distance over 2σ², less a term which is the same for every label. The max-log LLR is
the difference between the least metrics of the labels with a 1 and with a 0. The exact LLR sums
e^−metric over each half instead, as a multiple of that half's largest term.
"""

import math

import numpy as np

from simlab.base.arrays import Floats
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.links.float32 import exp, log

_F = np.float32
_TILE = 256  # So many symbols are worked on at once, which keeps their metrics in the cache.
_LEAST_EXPONENT = _F(-30)  # A smaller term adds nothing to a float32 sum of at least 1.


@kernel
def precise_llrs(
    matched: Floats, powers: Floats, table: Floats, scales: Floats, exact: bool, llrs: Floats
) -> None:
    """Demap in float64, one symbol a row. `matched` holds g·y, `powers` g² and `scales` 1 / 2σ²."""
    bits, metrics = llrs.shape[1], np.empty(len(table))
    least, sums = np.empty(2), np.empty(2)
    for i in range(len(llrs)):
        metrics[:] = 0
        for label in range(len(table)):
            for axis in range(table.shape[1]):
                a = table[label, axis]
                metrics[label] += a * (powers[i, axis] * a - 2 * matched[i, axis])
        for bit in range(bits):
            least[:], sums[:], shift = np.inf, 0, bits - 1 - bit
            for label in range(len(table)):
                least[label >> shift & 1] = min(least[label >> shift & 1], metrics[label])
            llrs[i, bit] = (least[1] - least[0]) * scales[i]
            if exact:
                for label in range(len(table)):
                    half = label >> shift & 1
                    sums[half] += math.exp((least[half] - metrics[label]) * scales[i])
                llrs[i, bit] += math.log(sums[0] / sums[1])


@stage
def _add_metrics(y: Floats, g: Floats, a: float, scale: np.float32, metrics: Floats) -> None:
    for i in range(len(y)):
        faded = g[i] * a
        metrics[i] += scale * faded * (faded - _F(2) * y[i])


@stage
def _lower(least: Floats, metrics: Floats) -> None:
    for i in range(_TILE):
        least[i] = metrics[i] if metrics[i] < least[i] else least[i]


@stage
def _max_log(metrics: Floats, shift: int, halves: Floats, llrs: Floats) -> None:
    """Leave in `halves` the least metric among the labels with a 0, and among those with a 1."""
    zeros, ones = halves[0], halves[1]
    for i in range(_TILE):
        zeros[i] = ones[i] = np.inf
    for label in range(len(metrics)):
        _lower(halves[label >> shift & 1], metrics[label])
    for i in range(_TILE):
        llrs[i] = ones[i] - zeros[i]


@stage
def _make_exact(metrics: Floats, shift: int, halves: Floats, llrs: Floats) -> None:
    """Add what `_max_log` left out. The sums are made in the last two rows of `halves`."""
    zeros, ones = halves[2], halves[3]
    for i in range(_TILE):
        zeros[i] = ones[i] = 0
    for label in range(len(metrics)):
        half = label >> shift & 1
        least, total, row = halves[half], halves[2 + half], metrics[label]
        for i in range(_TILE):
            exponent = least[i] - row[i]
            total[i] += exp(exponent if exponent > _LEAST_EXPONENT else _LEAST_EXPONENT)
    for i in range(_TILE):
        llrs[i] += log(zeros[i] / ones[i])


@kernel
def quick_llrs(
    values: Floats, gains: Floats, table: Floats, scale: np.float32, exact: bool, llrs: Floats
) -> None:
    """Demap in float32, on vector instructions, with one symbol in each row of the arrays.

    `gains` has no rows if they are all 1, and `scale` is 1 / 2σ².
    """
    (labels, axes), bits = table.shape, llrs.shape[1]
    metrics, halves = np.empty((labels, _TILE), _F), np.empty((4, _TILE), _F)
    y, g, tile = np.zeros(_TILE, _F), np.ones(_TILE, _F), np.empty((bits, _TILE), _F)
    for start in range(0, len(values), _TILE):
        count = min(_TILE, len(values) - start)
        metrics[:] = 0
        for axis in range(axes):
            if axes == 1:  # The values are then side by side, and need no copy.
                received = values[start : start + count].reshape(-1)
                faded = gains[start : start + count].reshape(-1) if len(gains) else g
            else:
                y[:count] = values[start : start + count, axis]
                if len(gains):
                    g[:count] = gains[start : start + count, axis]
                received, faded = y, g
            for label in range(labels):
                _add_metrics(received, faded, table[label, axis], scale, metrics[label])
        for bit in range(bits):
            _max_log(metrics, bits - 1 - bit, halves, tile[bit])
            if exact:
                _make_exact(metrics, bits - 1 - bit, halves, tile[bit])
        out = llrs[start : start + count]
        for bit in range(bits):
            for i in range(count):
                out[i, bit] = tile[bit, i]
