"""A receiver that keeps only a few bits of each soft value, and the choice of its step."""

import numpy as np
from scipy.special import expit

from simlab.base.arrays import Floats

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
