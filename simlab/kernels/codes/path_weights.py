"""Counts the paths of a convolutional code by their weight, with registers as in `convolutional`.

`paths[state, 0, w]` counts the paths of weight w that are in a state, and `paths[state, 1, w]` the
ones in all their messages. Heavier paths than the array holds are dropped.
"""

from simlab.base.arrays import Bits, Floats
from simlab.kernels.compiling import kernel, wide

_MOST = 1e290  # Counts stop growing here, short of infinity.


@kernel
def advance(paths: Floats, weights: Bits, inputs: Bits, following: Floats) -> None:
    """Take one step by the first `len(weights)` registers, which send so many ones."""
    states, _, size = paths.shape
    following[:] = 0
    for register in range(len(weights)):
        weight, bit = wide(weights[register]), float(inputs[register])
        counts, ones = paths[register & states - 1, 0], paths[register & states - 1, 1]
        new_counts, new_ones = (
            following[register >> 1, 0, weight:],
            following[register >> 1, 1, weight:],
        )
        for w in range(size - weight):
            new_counts[w] = min(new_counts[w] + counts[w], _MOST)
        for w in range(size - weight):
            new_ones[w] = min(new_ones[w] + ones[w] + bit * counts[w], _MOST)
