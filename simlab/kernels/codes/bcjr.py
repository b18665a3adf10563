"""A-posteriori LLRs by the forward–backward algorithm of Bahl, Cocke, Jelinek and Raviv.

The trellis is laid out as for `viterbi`. A cost is minus a log-probability, less a constant: the
sum of the magnitudes whose signs a path contradicts. No term is negative, so nothing cancels.
"""

import math

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.kernels.compiling import kernel, stage

_NEGLIGIBLE = 37  # e^−37 is below the rounding of a float64.


@stage
def _either(a: float, b: float, exact: bool) -> float:
    """Return the cost of taking either of two paths."""
    if exact and abs(a - b) < _NEGLIGIBLE:
        return min(a, b) - math.log1p(math.exp(-abs(a - b)))
    return min(a, b)


@kernel
def posterior(
    rows: Floats, previous: Integers, starts: Integers, exact: bool, llrs: Floats
) -> None:
    """Fill `llrs`. Section i has the rows `starts[i]` to `starts[i + 1]` of `previous`.

    Entry `starts[i] + s` of a list of costs belongs to state s, counted from 1, after section i.
    """
    forward, backward = np.empty(len(previous) + 1), np.empty(len(previous) + 1)
    for row in range(len(rows)):
        forward[0], x = 0, rows[row]
        for i in range(len(x)):
            before = np.int64(starts[i - 1]) if i else -1
            for state in range(starts[i], starts[i + 1]):
                by_zero, by_one = previous[state, 0], previous[state, 1]
                zero = forward[before + by_zero] + max(-x[i], 0) if by_zero else np.inf
                one = forward[before + by_one] + max(x[i], 0) if by_one else np.inf
                forward[state + 1] = _either(zero, one, exact)
        backward[:] = np.inf
        backward[-1] = 0
        for i in range(len(x) - 1, -1, -1):
            before, llrs[row, i] = np.int64(starts[i - 1]) if i else -1, 0
            for bit in range(2):
                total, own = np.inf, max(x[i] if bit else -x[i], 0)
                for state in range(starts[i], starts[i + 1]):
                    if previous[state, bit]:
                        source, onward = before + previous[state, bit], own + backward[state + 1]
                        backward[source] = _either(backward[source], onward, exact)
                        total = _either(total, forward[source] + onward, exact)
                llrs[row, i] += total if bit else -total
