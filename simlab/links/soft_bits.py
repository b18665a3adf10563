"""A receiver that keeps only a few bits of each soft value: its step, and its cells' LLRs."""

import numpy as np
from scipy.special import expit, log_expit, log_ndtr, logsumexp

from simlab.base.arrays import Floats
from simlab.links.channels.channel import Powers

MAX_SOFT_BITS = 10
# The ranges that are tried, as multiples of the root mean square of the soft values.
_RANGES = 2.0 ** (np.arange(-112, 17) / 8)
_TILTS = 2.0 ** (np.arange(-8, 17) / 8)


def quantized(values: Floats, bits: int, step: float) -> Floats:
    """Return the odd number ±1, ±3, ... that names each value's cell. The outer cells are open.

    >>> quantized(np.array([-9, -0.1, 0.4, 0.6]), bits=2, step=0.5)
    array([-3., -1.,  1.,  3.])
    """
    half, cells = 1 << bits - 1, np.floor(values * (1 / step))
    cells.clip(-half, half - 1, cells)
    cells += 0.5
    cells *= 2
    return np.asarray(cells)


def best_step(values: Floats, llr_unit: float, bits: int) -> float:
    """Choose the step from a sample of soft values, each of which is its LLR over `llr_unit`.

    It minimises the Chernoff bound on the chance that the decoder, which adds up quantized values,
    prefers a wrong word. A bit whose LLR has the size L is wrong with probability 1 / (1 + e^L), so
    the sample need not hold any errors, and the bits that were sent are not needed.
    """
    sizes = np.sort(np.abs(values.astype(np.float64)), axis=None)
    # These are the expected numbers of right and wrong signs among the values from each one up.
    right, wrong = (np.append(expit(s * llr_unit * sizes)[::-1].cumsum()[::-1], 0) for s in (1, -1))
    cells = np.arange(1 << bits - 1)
    steps = _RANGES * (np.sqrt(np.mean(sizes**2)) or 1) / len(cells)
    bounds = []
    for step in steps:
        edges = np.append(np.searchsorted(sizes, cells * step), len(sizes))
        # If each cell's LLR were that of its middle, the best tilt would be 1.
        exponents = np.minimum(_TILTS[:, None] * (cells + 0.5) * step * llr_unit / 2, 300)
        terms = np.exp(-exponents) @ -np.diff(right[edges]) + np.exp(exponents) @ -np.diff(
            wrong[edges]
        )
        bounds.append(terms.min())
    return float(f"{steps[np.argmin(bounds)]:.4g}")


def antipodal_llrs(bits: int, step: float, sigma: float, powers: Powers) -> Floats:
    """Return the LLR of each cell, from the lowest up, for ±1 in Gaussian noise with known gains.

    With a power g, the soft value has the mean ±g and the variance g·σ².

    >>> antipodal_llrs(1, 1, 1, Powers(np.ones(1), np.ones(1))).round(3)  # log(0.841 / 0.159)
    array([-1.668,  1.668])
    """
    edges = np.append(np.arange(1 << bits - 1) * step, np.inf)[:, None]
    logs = []
    for mean in (powers.values, -powers.values):
        z = (edges - mean) / (sigma * np.sqrt(powers.values))
        # A cell above the mean is mirrored, so that two nearly equal numbers are not subtracted.
        low, high = np.where(z[:-1] > 0, [-z[1:], -z[:-1]], [z[:-1], z[1:]])
        top = log_ndtr(high)
        with np.errstate(divide="ignore"):
            within = top + np.log1p(-np.exp(log_ndtr(low) - top))
        logs.append(logsumexp(within + np.log(powers.weights), axis=1))
    llrs = np.minimum(logs[0] - logs[1], 1e30)
    return np.concatenate([-llrs[::-1], llrs])


def sampled_llrs(values: Floats, llr_unit: float, bits: int, step: float) -> Floats:
    """Estimate the same from a sample of soft values, each of which is its LLR over `llr_unit`.

    The odds of a cell are the sum of its values' chances of a 0, over the same for a 1. A cell that
    the sample misses gets the LLR of its middle.
    """
    size, llrs = 1 << bits, values.ravel().astype(np.float64) * llr_unit
    cells = (quantized(values, bits, step).ravel().astype(np.intp) + size) >> 1
    sums = np.full((2, size), -np.inf)
    for row, sign in zip(sums, (1, -1), strict=True):
        np.logaddexp.at(row, cells, log_expit(sign * llrs))
    middles, is_seen = (np.arange(size) - size / 2 + 0.5) * step * llr_unit, np.isfinite(sums[0])
    middles[is_seen] = sums[0, is_seen] - sums[1, is_seen]
    return np.asarray(middles.clip(-1e30, 1e30))
