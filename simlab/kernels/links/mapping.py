"""From packed bits to symbols, and the interleaving of those bits.

Bit j of a block is bit j % 64 of its word j // 64.
"""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.kernels.codes.binary import Words
from simlab.kernels.compiling import kernel, stage

_U = np.uint64


@stage
def run_at(block: Words, place: np.uint64, bits: np.uint64) -> np.uint64:
    """Return so many bits of a block from `place` on, with the first of them lowest."""
    part, shift = place >> _U(6), place & _U(63)
    # A run may go on in the next word. The shift is made in two steps, as it can be 64.
    rest = block[min(part + _U(1), _U(len(block) - 1))] << _U(1) << (_U(63) - shift)
    return _U((block[part] >> shift | rest) & (_U(1) << bits) - _U(1))


@kernel
def look_up_symbols(words: Words, bits: int, table: Floats, symbols: Floats) -> None:
    """Fill each row of `symbols` with the entries of `table` that its runs of `bits` bits pick.

    A run's first bit is the lowest of its index. A pair of reals can be moved as one complex entry.
    """
    for row in range(len(words)):
        block, out = words[row], symbols[row]
        for i in range(len(out)):
            out[i] = table[run_at(block, _U(i * bits), _U(bits))]


@kernel
def interleave(words: Words, chances: Words, order: Integers, shuffled: Words) -> None:
    """Shuffle each block by Fisher and Yates's method, with one random word for each of its bits.

    Place i of the shuffled block gets bit `order[row, i]`. `shuffled` comes filled with zeros.
    """
    spare = _U(16 if order.shape[1] <= 1 << 16 else 20)  # These bits make room for a product.
    for row in range(len(words)):
        places = order[row]
        for i in range(len(places)):
            other = (chances[row, i] >> spare) * _U(i + 1) >> (_U(64) - spare)
            places[i] = places[other]
            places[other] = i
        for i in range(len(places)):
            place = _U(places[i])
            bit = words[row, place >> _U(6)] >> (place & _U(63)) & _U(1)
            shuffled[row, i >> 6] |= bit << _U(i & 63)


@kernel
def deinterleave(values: Floats, order: Integers, restored: Floats) -> None:
    """Put each bit's soft value back in the place that `interleave` took it from."""
    for row in range(len(order)):
        for i in range(order.shape[1]):
            restored[row, order[row, i]] = values[row, i]
