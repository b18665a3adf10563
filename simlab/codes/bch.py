"""Primitive narrow-sense BCH codes, and Hamming codes, which are those that correct one error."""

import itertools
import math

import numpy as np

from simlab.codes import fields, polynomials
from simlab.codes.algebraic import BchCorrector
from simlab.codes.code import Code, built_code
from simlab.codes.dividing import dividing_encoder
from simlab.codes.structure import Structure
from simlab.errors import InputError, blamed_on, whole_number
from simlab.plugins.registering import register_code


@register_code("hamming")
def hamming(m: int) -> Code:
    """The (2^m − 1, 2^m − 1 − m) Hamming code, in cyclic form with the message first."""
    m = whole_number("m", m, 2, fields.MOST_BITS)
    return bch(2**m - 1, 2**m - 1 - m)


@register_code("bch")
def bch(length: int, dimension: int, primitive_polynomial: int | None = None) -> Code:
    """A primitive narrow-sense BCH code, with the message first."""
    n = whole_number("length", length, 3, (1 << fields.MOST_BITS) - 1)
    k = whole_number("dimension", dimension, 1, n)
    if n & (n + 1):
        message = f"length must be one less than a power of 2, not {n}; for a shortened code, use"
        raise InputError(f"{message} shortened, or cyclic with its polynomial", key="length")
    m = n.bit_length()
    zeros, radius = _zeros(fields.field(m), k)
    field = fields.field(m, primitive_polynomial)
    structure = Structure(
        # The cyclic order gives the largest trellis of all. Kasami, Takata, Fujiwara and Lin (1993)
        # found far smaller ones with the positions sorted by their field elements.
        trellis_order=np.argsort(field.powers[::-1]),
        corrector=BchCorrector(field=field, length=n, radius=radius),
        facts=(
            ("primitive_polynomial", polynomials.written_out(field.polynomial)),
            ("designed_distance", str(2 * radius + 1)),
        ),
    )

    def remainders(count: int) -> np.ndarray:
        generator = int("".join(map(str, field.with_roots(zeros))), 2)
        return polynomials.remainders(generator, count)

    with blamed_on("dimension"):
        return built_code(dividing_encoder(k, n - k, remainders), structure)


def recognised(generator: int, length: int) -> BchCorrector | None:
    """Return a decoder if a polynomial generates a narrow-sense BCH code, or its even words.

    The code may be shortened, and need not be primitive.
    """
    period = polynomials.period(generator, most=(1 << fields.MOST_BITS) - 1)
    if not period or period < max(length, 3):
        return None
    sizes = (m for m in range(2, fields.MOST_BITS + 1) if not (2**m - 1) % period)
    if not (field := next(map(fields.field, sizes), None)):
        return None
    order = len(field.powers)
    exponents = np.arange(0, order, order // period)
    values = np.zeros(period, int)
    for bit in f"{generator:b}":
        values = field.times(values, field.powers[exponents]) ^ int(bit)
    zeros, best = set(exponents[values == 0].tolist()), None
    for step in (e for e in sorted(zeros) if math.gcd(e, order) == order // period):
        run = list(
            itertools.takewhile(zeros.__contains__, (step * j % order for j in range(1, period)))
        )
        is_whole = set().union(*map(field.conjugates, run)) == zeros - {0}
        if is_whole and (not best or len(run) // 2 > best.radius):
            best = BchCorrector(
                field=field,
                length=length,
                radius=len(run) // 2,
                step=step,
                is_even=0 in zeros,
                is_fallback=True,
            )
    return best


def _zeros(field: fields.Field, k: int) -> tuple[set[int], int]:
    """Return the exponents e of the zeros α^e of the code of dimension k.

    The zeros α, α², α³, ... are taken in turn, each with its conjugates. Also return the greatest t
    for which α to α^2t are all zeros.
    """
    zeros: set[int] = set()
    n, dimensions = len(field.powers), []
    for e in range(1, n):
        if e not in zeros:
            zeros |= field.conjugates(e)
            dimensions.append(n - len(zeros))
            if dimensions[-1] == k:
                return zeros, (min(set(range(1, n + 1)) - zeros) - 1) // 2
    nearest = sorted(sorted(dimensions, key=lambda other: abs(other - k))[:8])
    raise InputError(
        f"no BCH code of length {n} has dimension {k}; the nearest are "
        + ", ".join(map(str, nearest)),
        key="dimension",
    )
