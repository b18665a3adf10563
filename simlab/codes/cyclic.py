"""Cyclic codes, their shortened forms such as CRCs, and quadratic-residue codes."""

import math
from functools import partial

import numpy as np

from simlab.codes import bch, gf2, notations, polynomials
from simlab.codes.code import Code, built_code
from simlab.codes.dividing import dividing_encoder
from simlab.codes.limits import MAX_LENGTH, SHORT_LENGTH
from simlab.codes.structure import Structure
from simlab.errors import InputError, blamed_on, doubting, whole_number
from simlab.plugins.registering import register_code


@register_code("cyclic")
def cyclic(length: int, polynomial: int) -> Code:
    """The multiples of a generator polynomial: a message, and then its remainder as in a CRC."""
    n, divisor = (
        whole_number("length", length, 2, MAX_LENGTH),
        whole_number("polynomial", polynomial, 2),
    )
    degree, written = divisor.bit_length() - 1, polynomials.written_out(divisor)
    with doubting(notations.of_generator(polynomial, divisor, n)):
        if not divisor & 1:
            message = f"{written} has no term 1; give every term, as in 0x11021 for CRC-16-CCITT"
            raise InputError(message, key="polynomial")
        if degree >= n:
            raise InputError(f"{written} leaves no message bits in a length of {n}", key="length")
    with blamed_on("polynomial"):
        encoder = dividing_encoder(n - degree, degree, partial(polynomials.remainders, divisor))
    if not (corrector := bch.recognised(divisor, n)):
        return built_code(encoder)
    facts = (("designed_distance", f"{corrector.distance}, as a BCH code"),)
    return built_code(encoder, Structure(corrector=corrector, facts=facts))


@register_code("qr")
def quadratic_residue(length: int) -> Code:
    """The quadratic-residue code of a prime length, or of one more if it is extended."""
    n = whole_number("length", length, 2, SHORT_LENGTH)
    if not _has_code(p := n - 1 + n % 2):
        primes = sorted(filter(_has_code, range(SHORT_LENGTH)), key=lambda prime: abs(prime - n))
        raise InputError(
            "length must be a prime of the form 8m ± 1, or one more than that; the nearest such "
            f"primes are {', '.join(map(str, sorted(primes[:3])))}",
            key="length",
        )
    # Its idempotent is the sum of x^r over the squares r, plus 1 if that makes the weight odd.
    idempotent = np.zeros(p, np.uint8)
    idempotent[np.arange(1, p) ** 2 % p], idempotent[0] = 1, p % 8 == 1
    shifts = (np.arange(p) - np.arange((p + 1) // 2)[:, None]) % p
    generator = gf2.echelon(idempotent[shifts])[0]
    return Code(generator if n == p else gf2.with_parity(generator))


def _has_code(p: int) -> bool:
    return p > 1 and p % 8 in (1, 7) and all(p % d for d in range(3, math.isqrt(p) + 1))
