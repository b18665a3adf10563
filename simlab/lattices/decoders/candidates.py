"""Choosing the nearest of several points when one direction is far longer than the others."""

import numpy as np

from simlab.base.arrays import Floats, Integers

# Up to this ratio of lengths, a plain squared distance keeps 33 bits for the short directions.
UNEVEN_RATIO = 2.0**10
_ROUNDS = 4  # Each round resolves about 50 more bits of the distances.


def nearest_candidate(x: Floats, candidates: Floats) -> Integers:
    """Return, for each row x[i], the index of the nearest of the points candidates[i].

    A large distance in one direction would round away the rest of a squared distance. So each
    candidate c is compared with the best so far, b, through |x − c|² − |x − b|², which is (b −
    c)·(2x − b − c). The coordinates in which they agree then add exactly nothing.
    """
    rows, best = np.arange(len(x)), np.zeros(len(x), np.intp)
    for _ in range(_ROUNDS):
        leader = candidates[rows, best][:, None]
        excess = ((leader - candidates) * (x[:, None] - leader + (x[:, None] - candidates))).sum(2)
        better = excess.min(axis=1) < 0
        if not better.any():
            break
        best = np.where(better, excess.argmin(axis=1), best)
    return best
