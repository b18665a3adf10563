"""Whole batches in one call, for the links on AWGN whose decoders are quicker than memory.

Each loop sends a few blocks, adds noise, decodes and counts, all within the first-level cache. The
decoder is given the noisy values alone. What was sent is looked at again only to count errors.
`room` comes filled with zeros, since the decoders work on all its rows even in the last turn.
"""

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Bits, Floats, Integers
from simlab.kernels.codes import golay
from simlab.kernels.codes.binary import Words, weight
from simlab.kernels.compiling import kernel
from simlab.kernels.lattices import e8
from simlab.kernels.links.gaussian import Noise, add_next
from simlab.kernels.links.signalling import SIGNS, count_wrong_bits, mapped, unpack_signs
from simlab.kernels.simd.lanes import as_bits, lane_count
from simlab.kernels.simd.moves import load_eight, store_eight

_U = np.uint64
_GOLAY_SIGNS, _GOLAY_CERTAIN = golay.SIGNS[4], golay.certain(np.dtype(np.float32))


@kernel
def uncoded_errors(words: Words, sigma: float, noise: Noise, room: Floats, wrong: Integers) -> None:
    """Count each block's wrong signs in uncoded BPSK. `room` holds two arrays of a few blocks."""
    sent, received, every = room[0], room[1], ~np.zeros(words.shape[1], _U)
    for start in range(0, len(words), len(sent)):
        some = words[start : start + len(sent)]
        unpack_signs(some, SIGNS, sent)
        add_next(sent[: len(some)], sigma, noise, received)
        count_wrong_bits(some, received, every, wrong[start:])


@kernel
def golay_errors(
    messages: Words,
    tables: tuple[Words, Words],
    sources: Bits | None,
    sigma: float,
    noise: Noise,
    room: Floats,
    wrong: Integers,
) -> None:
    """Count each block's wrong message bits, for a Golay code on BPSK.

    `tables` holds the `signalling.tables` of the encoder, for twelve bits, and of its inverse.
    `sources` is as for `golay.closest`. A word is moved as three runs of eight, which may overlap.
    """
    (encoder, unencoder), points, received = tables, room[0], room[1]
    words, last = np.empty((len(points), 1), _U), points.shape[1] - 8
    starts = (0, min(8, last), last)
    for start in range(0, len(messages), len(points)):
        some = messages[start : start + len(points)]
        for row in range(len(some)):
            word = _U(0)
            for group in range(3):
                word ^= encoder[0, group, some[row, 0] >> _U(4 * group) & _U(15)]
            words[row, 0] = word
            for column in starts:
                store_eight(points, row, column, load_eight(SIGNS, word >> _U(column) & _U(255), 0))
        add_next(points[: len(some)], sigma, noise, received)
        if sources is None:
            golay.decode_rows(received, _GOLAY_SIGNS, points)
        else:
            golay.decode_rearranged(received, sources, _GOLAY_CERTAIN, _GOLAY_SIGNS, points)
        counts = wrong[start:]
        for row in range(len(some)):
            word = _U(0)
            for column in starts:
                word |= _U(as_bits(load_eight(points, row, column) < 0)) << _U(column)
            words[row, 0] ^= word
            counts[row] = weight(mapped(words, row, unencoder, 0)) if words[row, 0] else 0


@kernel
def e8_errors(
    draws: NDArray[np.uint32],
    sums: Floats,
    sigma: float,
    noise: Noise,
    room: Floats,
    wrong: Integers,
) -> None:
    """Mark the blocks in which E8 is decoded to another point. `room` holds three arrays of rows.

    A row of `draws` has a byte for each coefficient, whose top two bits count. `sums[256·half + i]`
    is the part of the point that four coefficients give, whose eight bits are i.
    """
    sent, received, decided = room[0], room[1], room[2]
    peaks = np.empty((1, lane_count(room)), room.dtype)
    for start in range(0, len(draws), len(sent)):
        some = draws[start : start + len(sent)]
        for row in range(len(some)):
            # The product gathers the top two bits of four bytes into its own top byte.
            low = (np.int64(some[row, 0] & 0xC0C0C0C0) * 0x41041) >> 24 & 255
            high = (np.int64(some[row, 1] & 0xC0C0C0C0) * 0x41041) >> 24 & 255
            store_eight(sent, row, 0, load_eight(sums, low, 0) + load_eight(sums, 256 + high, 0))
        add_next(sent[: len(some)], sigma, noise, received)
        e8.decode_rows(received, decided, peaks)
        marks = wrong[start:]
        for row in range(len(some)):
            errors = abs(load_eight(decided, row, 0) - load_eight(sent, row, 0))
            marks[row] = as_bits(errors > 0) != 0
