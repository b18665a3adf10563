"""The first terms of theta series, for lattices of integer vectors that are made from a code.

Entry j of a series is the number of vectors of squared length j, as a Python integer.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Series = NDArray[Any]


def cubic(n: int) -> Series:
    return _power(_residue_class(0, 1, 17), n)


def construction_a(weights: Mapping[int, int], n: int) -> Series:
    """Return the series of Construction A, from the weight distribution of a code of length n.

    A codeword of weight w stands for the vectors with w odd coordinates and n − w even ones.
    """
    even, odd = _residue_class(0, 2, 33), _residue_class(1, 2, 33)
    short = ((w, count) for w, count in weights.items() if w < len(odd))
    terms = [count * _times(_power(odd, w), _power(even, n - w)) for w, count in short]
    return np.asarray(np.sum(terms, axis=0))


def construction_b(weights: Mapping[int, int], n: int) -> Series:
    """Return the series of Construction B, from the weight distribution of an even code.

    Negating one odd coordinate moves the sum by 2 mod 4, so half of the vectors that have one
    remain. Among the all-even vectors, the signed series picks out those whose sum is 0 mod 4.
    """
    signed = _power(_residue_class(0, 2, 33, signed=True), n)
    return np.asarray((construction_a(weights, n) + signed) // 2)


def leech(golay_weights: Mapping[int, int]) -> Series:
    """Return the series of the Leech lattice of minimum norm 32.

    Its even vectors are twice Construction B of the Golay code. Up to the signs of a codeword, the
    coordinates of an odd vector are all 1 mod 4, and an odd number of them are 5 mod 8.
    """
    even = construction_b(golay_weights, 24)
    size, words = 4 * len(even) - 3, sum(golay_weights.values())
    every, signed = (_power(_residue_class(1, 4, size, signed=s), 24) for s in (False, True))
    series: Series = words * (every - signed) // 2
    series[::4] += even
    return series


def _residue_class(residue: int, modulus: int, size: int, *, signed: bool = False) -> Series:
    """Return the series of the integers residue + modulus·j, each times (−1)^j if `signed`."""
    series = np.zeros(size, object)
    for j in range(-math.isqrt(size), math.isqrt(size) + 1):
        if (norm := (residue + modulus * j) ** 2) < size:
            series[norm] += -1 if signed and j % 2 else 1
    return series


def _times(first: Series, second: Series) -> Series:
    return np.convolve(first, second)[: len(first)]


def _power(series: Series, exponent: int) -> Series:
    if not exponent:
        return np.array([1] + [0] * (len(series) - 1), object)
    half = _power(series, exponent // 2)
    return _times(_times(half, half), series) if exponent % 2 else _times(half, half)
