"""Clipping that keeps a decoder exact when the magnitudes of its inputs differ enormously.

An LLR of 1e30 for a known bit would round every other term of an inner product away. But if some
codeword contradicts signs of total magnitude U, the closest one contradicts no single value larger
than U. So clipping at 2U changes no answer, and brings the small terms back into range.
"""

import numpy as np

from simlab.base.arrays import Closest, Floats

_SAFE_RATIO = 2.0**20  # This leaves over 30 of a float64's 53 bits for the decision.


def decode_clipped(decode: Closest, received: Floats) -> Floats:
    """Decode in float64, and again with clipping in the rows where rounding could have decided."""
    x = received.astype(np.float64)
    codewords = decode(x)
    cost = np.maximum(-x * codewords, 0).sum(axis=1, keepdims=True)
    doubtful = np.flatnonzero((cost > 0) & (np.abs(x).max(1, keepdims=True) / _SAFE_RATIO > cost))
    if len(doubtful):
        bound = 2 * cost[doubtful]
        codewords[doubtful] = decode_clipped(decode, x[doubtful].clip(-bound, bound))
    return codewords
