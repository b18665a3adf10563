"""Berlekamp–Massey decoding of a primitive narrow-sense BCH code.

`powers[e]` is α^e, for e up to twice the length, and `logs` is its inverse. Place i of a word holds
the coefficient of x^(n − 1 − i).
"""

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats, Integers
from simlab.kernels.compiling import kernel, stage


@stage
def _times(a: int, b: int, powers: Integers, logs: Integers) -> int:
    return powers[logs[a] + logs[b]] if a and b else 0


@stage
def _locator(syndromes: Integers, powers: Integers, logs: Integers, room: Integers) -> int:
    """Leave the error locator in `room[0]`, and return the length of its recurrence."""
    locator, earlier, saved = room[0], room[1], room[2]
    for i in range(len(locator)):
        locator[i] = earlier[i] = i == 0
    length, shift, last = 0, 1, 1
    for step in range(0, len(syndromes), 2):  # In a binary code, every other discrepancy is 0.
        discrepancy = syndromes[step]
        for i in range(1, length + 1):
            discrepancy ^= _times(locator[i], syndromes[step - i], powers, logs)
        if discrepancy:
            factor = powers[logs[discrepancy] + len(logs) - 1 - logs[last]]
            for i in range(len(locator)):
                saved[i] = locator[i]
            for i in range(shift, len(locator)):
                locator[i] ^= _times(factor, earlier[i - shift], powers, logs)
            if 2 * length <= step:
                length, shift, last = step + 1 - length, 0, discrepancy
                earlier, saved = saved, earlier
        shift += 2
    return length


@kernel
def correct(
    words: Floats, radius: int, powers: Integers, logs: Integers, found: NDArray[np.bool_]
) -> None:
    """Correct the ±1 `words` in place. Where `found` is false, a word is left as it was."""
    n, syndromes = words.shape[1], np.empty(2 * radius, np.int64)
    room, places = np.empty((3, 2 * radius + 1), np.int64), np.empty(n, np.int64)
    for row in range(len(words)):
        ones = 0
        for i in range(n):
            places[ones] = n - 1 - i
            ones += words[row, i] < 0
        syndromes[:] = 0
        for exponent in places[:ones]:
            power, stride = exponent, 2 * exponent % n
            for j in range(0, 2 * radius, 2):
                syndromes[j] ^= powers[power]
                power += stride - n * (power + stride >= n)
        for j in range(1, 2 * radius, 2):
            syndromes[j] = _times(syndromes[j // 2], syndromes[j // 2], powers, logs)
        errors, roots = _locator(syndromes, powers, logs, room), 0
        if 0 < errors <= radius:
            places[:] = 1  # Chien's search: entry i becomes the locator's value at α^(i + 1).
            for degree in range(1, errors + 1):
                power = logs[room[0, degree]]
                for i in range(n if room[0, degree] else 0):
                    power += degree - n * (power + degree >= n)
                    places[i] ^= powers[power]
            roots = n - np.count_nonzero(places)
        found[row] = roots == errors
        for i in range(n if 0 < roots == errors else 0):
            words[row, i] *= 1 if places[i] else -1
