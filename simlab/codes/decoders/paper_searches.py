"""The paper's two searches that suit any linear code, on the last axis of an array.

They are written to be read beside the paper. The decoders "exhaustive" and "trellis" do the same
work in tuned kernels, and are tested against them. Codewords are written with +1 for the bit 0 and
−1 for the bit 1, so that by (3) the closest one has the largest inner product with `x`.
"""

import numpy as np

from simlab.base.arrays import Bits, Floats
from simlab.codes import gf2
from simlab.codes.decoders.elementary import sign


def closest_by_direct_search(codewords: Floats, x: Floats) -> Floats:
    """§2.1: return the row of `codewords` whose inner product with `x` is the largest.

    >>> codewords = np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    >>> closest_by_direct_search(codewords, np.array([0.9, -0.4, 0.2]))
    array([ 1., -1., -1.])
    """
    return np.asarray(codewords[(x @ codewords.T).argmax(axis=-1)])


def closest_among_pairs(half: Floats, x: Floats) -> Floats:
    """§2.1: search a code that holds −u for each word u, with half as many inner products.

    The rows of `half` are one word from each such pair. The product of largest magnitude picks the
    pair, and its sign picks the word.

    >>> closest_among_pairs(np.array([[1.0, 1, 1]]), np.array([0.3, -0.9, 0.2]))
    array([-1., -1., -1.])
    """
    products = x @ half.T
    pair = np.abs(products).argmax(axis=-1, keepdims=True)
    return np.asarray(sign(np.take_along_axis(products, pair, axis=-1)) * half[pair[..., 0]])


def closest_on_trellis(parity_check: Bits, x: Floats) -> Floats:
    """§2.5: return the closest codeword, found by the Viterbi algorithm on Wolf's trellis.

    A state is the syndrome of the bits so far, so the n − k rows of `parity_check` give 2^(n − k)
    states. A bit 0 keeps the state, and a bit 1 adds its column of `parity_check` to it. The
    codewords are the paths that start and end in state 0.

    >>> closest_on_trellis(np.array([[1, 1, 1]], np.uint8), np.array([0.9, -0.4, 0.2]))
    array([ 1., -1., -1.])
    """
    columns, states = gf2.as_numbers(parity_check.T), np.arange(1 << len(parity_check))

    # Going forward, each state keeps the largest inner product of any path that reaches it. The
    # paper's four steps for a state and a place are two additions, a comparison and a record.
    best = np.full((*x.shape[:-1], len(states)), -np.inf)
    best[..., 0] = 0
    came_by_one = []
    for place, column in enumerate(columns):
        by_zero = best + x[..., place, None]
        by_one = best[..., states ^ column] - x[..., place, None]
        came_by_one.append(by_one > by_zero)
        best = np.maximum(by_zero, by_one)

    # Going back from state 0, the records spell out the best path.
    word, state = np.empty_like(x), np.zeros((*x.shape[:-1], 1), np.int64)
    for place in reversed(range(len(columns))):
        bit = np.take_along_axis(came_by_one[place], state, axis=-1)
        word[..., place] = np.where(bit[..., 0], -1, 1)
        state ^= bit * columns[place]
    return word
