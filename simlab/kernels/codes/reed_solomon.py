"""Errors-and-erasures decoding of a Reed–Solomon code, on rows of signed values.

Symbol i of a word is the coefficient of x^(n − 1 − i), with its highest bit first. A symbol is
erased if any of its values is 0.
"""

import numpy as np

from simlab.base.arrays import Bits, Floats, Mask
from simlab.kernels.codes.berlekamp import (
    Symbols,
    Tables,
    add_run,
    find_locator,
    find_places,
    quotient,
    times,
)
from simlab.kernels.codes.binary import Words
from simlab.kernels.compiling import kernel, stage, wide
from simlab.kernels.links.signalling import negatives
from simlab.kernels.simd.moves import RUN

_U = np.uint64


@stage
def _value_at(field: Tables, coefficients: Symbols, x: int) -> int:
    value = 0
    for i in range(len(coefficients) - 1, -1, -1):
        value = times(field, value, x) ^ coefficients[i]
    return value


@stage
def _erasures(field: Tables, values: Floats, bits: int, locator: Symbols) -> int:
    """Count the erased symbols, and for each multiply the locator by 1 + β^p·x, if it has room."""
    n, count, zeros = len(values) // bits, 0, 0
    for i in range(len(values)):
        zeros += values[i] == 0
    for i in range(n if zeros else 0):
        is_erased = False
        for bit in range(bits):
            is_erased |= values[i * bits + bit] == 0
        count += is_erased
        for j in range(count if is_erased and count < len(locator) else 0, 0, -1):
            locator[j] ^= times(field, locator[j - 1], field.powers[n - 1 - i])
    return count


@stage
def _symbol(signs: Words, first: int, bits: int, mirrored: Symbols) -> int:
    low, high, shift = signs[_U(first >> 6)], signs[_U((first >> 6) + 1)], _U(first & 63)
    return wide(mirrored[(low >> shift | high << _U(1) << _U(63) - shift) & _U((1 << bits) - 1)])


@kernel
def correct(
    rows: Floats,
    field: Tables,
    bits: int,
    checks: int,
    offsets: Symbols,
    mirrored: Symbols,
    words: Bits,
    failed: Mask,
) -> None:
    """Correct `words`, which hold the signs of `rows`. One that has `failed` is left alone.

    `offsets[p]` is the logarithm of the first zero to the power p. `mirrored` reverses a symbol.
    """
    width, order = rows.shape[1], len(field.logs) - 1
    n, signs = width // bits, np.zeros(width // 64 + 2, np.uint64)
    syndromes, sums = np.empty((1, checks + RUN), np.uint16), np.empty((1, n + RUN), np.uint16)
    room, places = np.empty((3, checks + 2), np.uint16), np.empty(n + RUN, np.uint32)
    for row in range(len(rows)):
        for first in range(0, width, 64):
            signs[first >> 6] = negatives(rows, row, first, min(width, first + 64))
        syndromes[:], room[0], failed[row] = 0, 0, True
        for power in range(n):
            symbol = _symbol(signs, (n - 1 - power) * bits, bits, mirrored)
            if symbol:
                exponent = wide(field.logs[_U(symbol)]) + offsets[power]
                add_run(field, power, exponent - order * (exponent >= order), syndromes, checks)
        locator, room[0, 0] = room[0], 1
        erased = _erasures(field, rows[row], bits, locator)
        if erased > checks:
            continue
        count = find_locator(field, syndromes[0, :checks], erased, 1, room)
        if 2 * count - erased > checks or not find_places(field, locator, count, n, sums, places):
            continue
        # Forney's formula: an error is Ω(1/X) / Λ′(1/X), times X to the power of 1 less the first
        # zero's. Λ′ has only even powers, so it is a polynomial in 1/X².
        evaluator, slope, failed[row] = room[1, :count], room[2, : (count + 1) // 2], False
        for i in range(count):
            evaluator[i] = 0
            for j in range(i + 1):
                evaluator[i] ^= times(field, locator[j], syndromes[0, i - j])
        for i in range(len(slope)):
            slope[i] = locator[2 * i + 1]
        for power in places[:count]:
            x = field.powers[order - power]
            below = times(field, _value_at(field, slope, times(field, x, x)), x)
            below = times(field, below, field.powers[offsets[power]])
            error = quotient(field, _value_at(field, evaluator, x), below)
            for bit in range(bits):
                words[row, (n - power) * bits - 1 - bit] ^= error >> bit & 1
