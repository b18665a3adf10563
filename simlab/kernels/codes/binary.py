"""Loops over GF(2): weight counts and coset leaders."""

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Bits
from simlab.kernels.compiling import kernel, stage

Words = NDArray[np.uint64]


def packed(matrix: Bits) -> Words:
    """Pack each row into 64-bit words, with column j in bit j % 64 of word j // 64."""
    octets = np.zeros((len(matrix), -(-matrix.shape[1] // 64) * 8), np.uint8)
    octets[:, : -(-matrix.shape[1] // 8)] = np.packbits(matrix, axis=1, bitorder="little")
    return octets.view("<u8").astype(np.uint64, copy=False)


@stage
def weight(word: np.uint64) -> int:
    """Return the Hamming weight of `word`."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@stage
def lowest_one(number: int | np.uint64) -> int:
    """Return the position of the lowest 1, which is the bit that a Gray code flips at that step."""
    word = np.uint64(number)
    return weight((word - np.uint64(1)) & ~word)


@kernel
def count_weights(rows: Words, counts: NDArray[np.int64]) -> None:
    """Add to counts[w] the number of non-empty sums of packed rows that have weight w."""
    word = np.zeros(rows.shape[1], np.uint64)
    for step in range(1, 1 << len(rows)):
        row, ones = lowest_one(step), 0
        for part in range(len(word)):
            word[part] ^= rows[row, part]
            ones += weight(word[part])
        counts[ones] += 1


@kernel
def find_leaders(columns: NDArray[np.int32], heaviest: int, flips: NDArray[np.int32]) -> None:
    """Find one position of each syndrome's coset leader, by breadth-first search.

    `columns[i]` is the syndrome of position i. Flipping `flips[s]` leaves a syndrome whose
    lightest pattern is lighter by one. The caller must fill `flips` with −1, which stays where
    the leader's weight is above `heaviest`.
    """
    queue = np.zeros(len(flips), np.int32)
    flips[0], head, tail = 0, 0, 1
    for _ in range(heaviest):
        lighter = tail  # The queue holds the leaders of one weight from `head` up to here.
        while head < lighter and tail < len(flips):
            for position in range(len(columns)):
                syndrome = queue[head] ^ columns[position]
                if flips[syndrome] < 0:
                    flips[syndrome], queue[tail] = position, syndrome
                    tail += 1
            head += 1
