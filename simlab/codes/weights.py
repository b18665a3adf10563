"""Weight distributions, counted in the code or in its dual, whichever is smaller."""

import numpy as np

from simlab.base.arrays import Bits
from simlab.codes.encoders import Encoder
from simlab.codes.limits import SHORT_LENGTH
from simlab.errors import InputError
from simlab.kernels.codes import binary

_MAX_WORDS = 1 << 30  # Visiting this many 64-bit words takes a few seconds.


def weight_distribution(encoder: Encoder) -> dict[int, int]:
    """Return the number of codewords of each Hamming weight that occurs."""
    dimension, length = encoder.dimension, encoder.length
    smaller = min(dimension, length - dimension)
    if -(-length // 64) << smaller > _MAX_WORDS:
        raise InputError(
            f"the weights of a ({length}, {dimension}) code are out of reach: "
            f"they take a walk through 2^{smaller} words"
        )
    if dimension == smaller:
        return _count(encoder.generator)
    if length > SHORT_LENGTH:  # Each of the n counts may itself have nearly n bits.
        raise InputError(f"the weights of a ({length}, {dimension}) code are too many to list")
    return _macwilliams(_count(encoder.parity_check()), length)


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
