"""The largest magnitude in an array, in one pass."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.kernels.compiling import kernel


@kernel
def _largest_doubled(words: Integers) -> int:
    largest = words.dtype.type(0)
    for i in range(len(words)):
        largest = max(largest, words.dtype.type(words[i] + words[i]))  # drops the sign bit
    return largest  # type: ignore[return-value]


def peak(values: Floats) -> float:
    """NaN if there is one. Without their signs, floats are in the order of their bits."""
    unsigned = np.uint32 if values.itemsize == 4 else np.uint64
    return float(
        unsigned(_largest_doubled(values.reshape(-1).view(unsigned)) >> 1).view(values.dtype)
    )
