"""The sums that a batch's counts of wrong bits come down to."""

import numpy as np

from simlab.base.arrays import Integers
from simlab.kernels.compiling import kernel


@kernel
def tally(wrong: Integers, sizes: Integers) -> Integers:
    """Return three rows, for batches of these sizes.

    They say how many of a batch's counts are not 0, their sum, and the sum of their squares.
    """
    sums = np.empty((3, len(sizes)), np.int64)
    for batch, size in enumerate(sizes):
        blocks = total = squares = 0
        for i in range(size):
            count = int(np.int64(wrong[i]))
            blocks, total, squares = blocks + (count != 0), total + count, squares + count * count
        sums[0, batch], sums[1, batch], sums[2, batch], wrong = blocks, total, squares, wrong[size:]
    return sums
