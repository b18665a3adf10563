"""Primitive narrow-sense BCH codes, and Hamming codes, which are those that correct one error."""

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats
from simlab.codes import fields, gf2, polynomials
from simlab.codes.code import Code, built_code
from simlab.codes.limits import SHORT_LENGTH
from simlab.codes.structure import Corrector, Structure
from simlab.errors import InputError, whole_number
from simlab.kernels.codes import berlekamp
from simlab.plugins.registering import register_code


@register_code("hamming")
def hamming(m: int) -> Code:
    """The (2^m − 1, 2^m − 1 − m) Hamming code, in cyclic form with the message first."""
    m = whole_number("m", m, 2, 12)
    return bch(2**m - 1, 2**m - 1 - m)


@register_code("bch")
def bch(length: int, dimension: int, primitive_polynomial: int | None = None) -> Code:
    """A primitive narrow-sense BCH code, with the message first."""
    n = whole_number("length", length, 3, SHORT_LENGTH)
    k = whole_number("dimension", dimension, 1, n)
    if n & (n + 1):
        raise InputError(f"length must be one less than a power of 2, not {n}", key="length")
    m = n.bit_length()
    exponents, radius = _zeros(fields.field(m), k)
    field = fields.field(m, primitive_polynomial)
    powers = field.powers
    # Each zero c(α^e) = 0 gives m binary checks. Position 0 holds the highest power of x.
    values = powers[np.outer(exponents, np.arange(n)[::-1]) % n]
    checks = gf2.digits(values, m).transpose(0, 2, 1).reshape(-1, n)
    structure = Structure(
        # The cyclic order gives the largest trellis of all. Kasami, Takata, Fujiwara and Lin (1993)
        # found far smaller ones with the positions sorted by their field elements.
        trellis_order=np.argsort(powers[::-1]),
        corrector=_corrector(radius, field),
        facts=(
            ("primitive_polynomial", polynomials.written_out(field.polynomial)),
            ("designed_distance", str(2 * radius + 1)),
        ),
    )
    return built_code(gf2.systematic_generator(checks), structure)


def _corrector(radius: int, field: fields.Field) -> Corrector:
    twice, logs = np.tile(field.powers, 2), field.logs

    def correct(signs: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        words, found = signs.copy(), np.empty(len(signs), bool)
        berlekamp.correct(words, radius, twice, logs, found)
        return words, found

    return Corrector(2 * radius + 1, correct)


def _zeros(field: fields.Field, k: int) -> tuple[list[int], int]:
    """Return the exponents e of the zeros α^e of the code of dimension k.

    The zeros α, α², α³, ... are taken in turn, and one exponent stands for each conjugacy class.
    Also return the greatest t for which α to α^2t are all zeros.
    """
    exponents: list[int] = []
    conjugates: set[int] = set()
    n, dimensions = len(field.powers), []
    for e in range(1, n):
        if e not in conjugates:
            exponents.append(e)
            conjugates |= field.conjugates(e)
            dimensions.append(n - len(conjugates))
            if dimensions[-1] == k:
                return exponents, (min(set(range(1, n + 1)) - conjugates) - 1) // 2
    nearest = sorted(sorted(dimensions, key=lambda other: abs(other - k))[:8])
    raise InputError(
        f"no BCH code of length {n} has dimension {k}; the nearest are "
        + ", ".join(map(str, nearest)),
        key="dimension",
    )
