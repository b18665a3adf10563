"""Weight distributions, counted in the code or in its dual, whichever is smaller."""

import numpy as np

from simlab.base.arrays import Bits
from simlab.codes import gf2
from simlab.errors import InputError
from simlab.kernels.codes import binary

_MAX_WORDS = 1 << 30  # Visiting this many 64-bit words takes a few seconds.


def weight_distribution(generator: Bits) -> dict[int, int]:
    """Return the number of codewords of each Hamming weight that occurs."""
    dimension, length = generator.shape
    smaller = min(dimension, length - dimension)
    if -(-length // 64) << smaller > _MAX_WORDS:
        raise InputError(
            f"the weights of a ({length}, {dimension}) code are out of reach: "
            f"they take a walk through 2^{smaller} words"
        )
    if dimension == smaller:
        return _count(generator)
    return _macwilliams(_count(gf2.null_space(generator)), length)


def _count(generator: Bits) -> dict[int, int]:
    counts = np.zeros(generator.shape[1] + 1, np.int64)
    counts[0] = 1
    binary.count_weights(binary.packed(generator), counts)
    return {int(weight): int(counts[weight]) for weight in np.flatnonzero(counts)}


def _macwilliams(dual: dict[int, int], length: int) -> dict[int, int]:
    """Return a code's weight distribution from its dual's, by the MacWilliams identity.

    The Krawtchouk polynomials come from their recurrence, in exact integers.
    """
    totals = [0] * (length + 1)
    for dual_weight, count in dual.items():
        before, now = 0, 1
        for w in range(length + 1):
            totals[w] += count * now
            after = (length - 2 * dual_weight) * now - (length - w + 1) * before
            before, now = now, after // (w + 1)
    size = sum(dual.values())
    return {weight: total // size for weight, total in enumerate(totals) if total}
