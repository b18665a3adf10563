"""The largest magnitude in an array, in one pass."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.kernels.compiling import kernel


@kernel
def _largest_doubled(words: Integers) -> int:
    """Return the largest of the unsigned `words` after each is shifted left by one bit."""
    largest = words.dtype.type(0)
    for i in range(len(words)):
        # Doubling overflows, which drops the float's sign bit.
        largest = max(largest, words.dtype.type(words[i] + words[i]))
    return largest  # type: ignore[return-value]


def peak(values: Floats) -> float:
    """Return the largest magnitude in `values`, or NaN if any value is NaN.

    The floats are compared as unsigned integers. Without the sign bit, their bit patterns are in
    order of magnitude, and NaN comes above infinity.
    """
    unsigned = np.uint32 if values.itemsize == 4 else np.uint64
    return float(
        unsigned(_largest_doubled(values.reshape(-1).view(unsigned)) >> 1).view(values.dtype)
    )
