"""Primitive narrow-sense BCH codes, and Hamming codes, which are those that correct one error.

An element of GF(2^m) is an int whose bits are the coefficients of a polynomial.
"""

import numpy as np

from simlab.base.arrays import Integers
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.codes.codebook import MAX_LENGTH
from simlab.errors import InputError, whole_number
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_code


@register_code("hamming")
def hamming(m: int) -> Code:
    """The (2^m − 1, 2^m − 1 − m) Hamming code, in cyclic form with the message first."""
    m = whole_number("m", m, 2, 12)
    return bch(2**m - 1, 2**m - 1 - m)


@register_code("bch")
def bch(length: int, dimension: int) -> Code:
    """A primitive narrow-sense BCH code, with the message first."""
    n = whole_number("length", length, 3, MAX_LENGTH)
    k = whole_number("dimension", dimension, 1, n)
    if n & (n + 1):
        raise InputError(f"length must be one less than a power of 2, not {n}", key="length")
    m = n.bit_length()
    exponents = _zeros(n, k)
    # Each zero c(α^e) = 0 gives m binary checks. Position 0 holds the highest power of x.
    powers = _powers(m)
    values = powers[np.outer(exponents, np.arange(n)[::-1]) % n]
    checks = gf2.digits(values, m).transpose(0, 2, 1).reshape(-1, n)
    code = Code(gf2.systematic_generator(checks))
    # The cyclic order gives the largest trellis of all. Kasami, Takata, Fujiwara and Lin (1993)
    # found far smaller ones with the positions sorted by their field elements.
    core_of(code).trellis_order = np.argsort(powers[::-1])
    return code


def _zeros(n: int, k: int) -> list[int]:
    """Return the exponents e of the zeros α^e of the code of length n and dimension k.

    The zeros α, α², α³, ... are taken in turn, and one exponent stands for each conjugacy class.
    """
    exponents: list[int] = []
    conjugates: set[int] = set()
    dimensions = []
    for e in range(1, n):
        if e not in conjugates:
            exponents.append(e)
            conjugates |= {(e << shift) % n for shift in range(n.bit_length())}
            dimensions.append(n - len(conjugates))
            if dimensions[-1] == k:
                return exponents
    nearest = sorted(sorted(dimensions, key=lambda other: abs(other - k))[:8])
    raise InputError(
        f"no BCH code of length {n} has dimension {k}; the nearest are "
        + ", ".join(map(str, nearest)),
        key="dimension",
    )


def _powers(m: int) -> Integers:
    """Return α^0 to α^(2^m − 2), for a root α of the numerically least primitive polynomial."""
    for polynomial in range((1 << m) + 1, 2 << m, 2):
        powers = [1, 2]
        while powers[-1] != 1:
            doubled = powers[-1] << 1
            powers.append(doubled ^ polynomial if doubled >> m else doubled)
        if len(powers) == 1 << m:
            return np.array(powers[:-1])
    raise AssertionError("every degree has a primitive polynomial")
