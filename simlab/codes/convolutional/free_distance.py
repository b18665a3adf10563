"""The free distance of a feedforward convolutional code of rate 1/n, and the most it could be."""

from collections.abc import Sequence

import numpy as np


def free_distance(polynomials: Sequence[int]) -> int:
    """Return the least weight of a path that leaves the zero state and returns to it.

    >>> free_distance([0o171, 0o133])
    10
    """
    states = 1 << max(polynomials).bit_length() - 1
    # A register holds the newest input above the state, and shifts right to give the next state.
    weights = np.zeros(2 * states)
    for polynomial in polynomials:
        weights += np.bitwise_count(np.arange(2 * states) & polynomial) & 1
    least = np.where(np.arange(states) == states // 2, weights[states], np.inf)
    while True:  # This is the Bellman–Ford algorithm.
        arrivals = np.tile(np.append(np.inf, least[1:]), 2) + weights
        shorter = np.minimum(least, np.minimum(arrivals[0::2], arrivals[1::2]))
        if np.array_equal(shorter, least):
            return int(least[0])
        least = shorter


def heller_bound(outputs: int, memory: int) -> int:
    """Return the least mean weight of the non-zero words of any number of input bits.

    No code of this size has a greater free distance.

    >>> heller_bound(outputs=2, memory=6)
    10
    """
    return min((outputs * (memory + k) << k - 1) // ((1 << k) - 1) for k in range(1, 16))
