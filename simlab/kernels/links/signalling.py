"""Encoding, hard decoding and error counting for binary codes, on words packed 64 bits each.

A linear map over GF(2) is stored as look-up tables, one for each 64 bits of its output (a part) and
each 4 bits of its input (a group). See `tables`.
"""

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Bits, Floats, Integers
from simlab.kernels.codes.binary import Words, packed, weight
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.simd.lanes import as_bits
from simlab.kernels.simd.moves import load_eight, store_eight

_U = np.uint64
# Row b holds the eight bits of the byte b as ±1, lowest first.
SIGNS = (1 - 2 * (np.arange(256)[:, None] >> np.arange(8) & 1)).astype(np.float32)


def tables(matrix: Bits) -> Words:
    """Return the look-up tables for multiplying a packed word by `matrix` over GF(2).

    Entry [part, group, pattern] is one 64-bit part of a sum of rows. The bits of `pattern` pick
    those rows from the four that begin at row 4·group.
    """
    rows = packed(np.pad(matrix, ((0, -len(matrix) % 4), (0, 0)))).T
    groups = rows.reshape(len(rows), -(-len(matrix) // 4), 4)
    sums = np.zeros((*groups.shape[:2], 1), _U)
    for i in range(4):
        sums = np.concatenate([sums, sums ^ groups[:, :, i, None]], axis=2)
    return np.ascontiguousarray(sums)


@stage
def mapped(words: Words, row: int, table: Words, part: int) -> np.uint64:
    """Return one 64-bit part of the image of `words[row]` under the linear map `table`."""
    word = _U(0)
    for group in range(table.shape[1]):
        word ^= table[part, group, words[row, group >> 4] >> _U(4 * (group & 15)) & _U(15)]
    return word


@stage
def negatives(rows: Floats, row: int, column: int, end: int) -> np.uint64:
    """Return a word with bit j % 64 set where `rows[row, j]` is negative, for column ≤ j < end."""
    word = _U(0)
    while column + 8 <= end:
        word |= _U(as_bits(load_eight(rows, row, column) < 0)) << _U(column & 63)
        column += 8
    while column < end:
        word |= _U(rows[row, _U(column)] < 0) << _U(column & 63)
        column += 1
    return word


@kernel
def encode(messages: Words, encoder: Words, words: Words) -> None:
    """Encode packed `messages` into packed `words`.

    `encoder` is `tables(generator)`. Spare bits of a message are ignored.
    """
    for part in range(len(encoder)):
        for row in range(len(messages)):
            words[row, part] = mapped(messages, row, encoder, part)


@kernel
def unpack_signs(words: Words, signs: Floats, points: Floats) -> None:
    """Write the bits of packed `words` to `points` as ±1. `signs` is `SIGNS`."""
    n = points.shape[1]
    for part in range(words.shape[1]):
        end = min(n, 64 * part + 64)
        for row in range(len(words)):
            word, column = words[row, part], 64 * part
            while column + 8 <= end:
                store_eight(points, row, column, load_eight(signs, word & _U(255), 0))
                word, column = word >> _U(8), column + 8
            while column < end:
                points[row, _U(column)] = signs[word & _U(1), 0]
                word, column = word >> _U(1), column + 1


@kernel
def count_wrong_bits(words: Words, decided: Floats, counted: Words, wrong: Integers) -> None:
    """Fill `wrong` with each block's number of wrong signs, in the places that `counted` has set.

    `words` holds the packed codewords that were sent, and `decided` the decoder's output as ±1.
    """
    n = decided.shape[1]
    for row in range(len(words)):
        wrong[row] = 0
        for part in range(words.shape[1]):
            word = words[row, part] ^ negatives(decided, row, 64 * part, min(n, 64 * part + 64))
            wrong[row] += weight(word & counted[part])


@kernel
def correct_signs(
    received: Floats,
    checker: Words,
    columns: Integers,
    flips: Integers,
    codewords: Floats,
    found: NDArray[np.bool_],
) -> None:
    """Decode by syndrome: take the sign of each value, then flip the bits of the coset leader.

    `checker` holds the `tables` of the map from a word to its syndrome. `columns` and `flips` are
    those of `find_leaders`. The result goes to `codewords`, as ±1. Signs whose syndrome has no
    leader in `flips` are left as they are, and `found` is false for them.
    """
    n, word = received.shape[1], np.empty((1, -(-received.shape[1] // 64)), _U)
    values, signs = received.reshape(-1), codewords.reshape(-1)
    for i in range(len(values)):
        signs[i] = -1 if values[i] < 0 else 1
    for row in range(len(received)):
        for part in range(word.shape[1]):
            word[0, part] = negatives(received, row, 64 * part, min(n, 64 * part + 64))
        syndrome = np.int64(mapped(word, 0, checker, 0))
        found[row] = flips[syndrome] >= 0
        while syndrome and found[row]:
            position = flips[syndrome]
            codewords[row, position] = -codewords[row, position]
            syndrome ^= columns[position]
