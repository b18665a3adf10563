"""Reed–Solomon codes, sent as the bits of their symbols."""

import numpy as np

from simlab.base.arrays import Bits, Integers
from simlab.codes import fields, gf2, polynomials
from simlab.codes.algebraic import ReedSolomonCorrector
from simlab.codes.code import Code, built_code
from simlab.codes.dividing import dividing_encoder
from simlab.codes.limits import MAX_LENGTH
from simlab.codes.structure import Structure
from simlab.errors import InputError, whole_number
from simlab.plugins.registering import register_code

NAME = "reed-solomon"


@register_code(NAME)
def reed_solomon(
    n: int,
    k: int,
    symbol_bits: int | None = None,
    primitive_polynomial: int | None = None,
    first_root: int = 1,
) -> Code:
    """A Reed–Solomon code of n symbols, of which the first k are the message."""
    n = whole_number("n", n, 2, (1 << fields.MOST_BITS) - 1)
    k = whole_number("k", k, 1, n - 1)
    if symbol_bits is None:  # A polynomial's degree names the field, if it is large enough.
        given = whole_number("primitive_polynomial", primitive_polynomial or 1, 1).bit_length() - 1
        symbol_bits = given if n.bit_length() <= given <= fields.MOST_BITS else n.bit_length()
    if (m := whole_number("symbol_bits", symbol_bits, 2, fields.MOST_BITS)) < n.bit_length():
        raise InputError(f"symbols of {m} bits allow an n of at most {2**m - 1}", key="n")
    if n * m > MAX_LENGTH:
        message = f"{n:,} symbols of {m} bits make a length past the limit of {MAX_LENGTH:,}"
        raise InputError(message, key="n")
    field = fields.field(m, primitive_polynomial)
    first = whole_number("first_root", first_root, 0, len(field.powers) - 1)

    def remainders(bits: int) -> Bits:
        return _remainders(field, field.with_roots(first + np.arange(n - k)), bits // m)

    structure = Structure(
        corrector=ReedSolomonCorrector(field=field, checks=n - k, first_root=first),
        symbol_bits=m,
        facts=(
            ("symbols", f"({n},{k}), of {m} bits each, with a distance of {n - k + 1}"),
            ("primitive_polynomial", polynomials.written_out(field.polynomial)),
        ),
    )
    return built_code(dividing_encoder(k * m, (n - k) * m, remainders, unit=m), structure)


def _remainders(field: fields.Field, generator: Integers, count: int) -> Bits:
    """Return the matrix that takes the bits of `count` symbols to those of their remainder."""
    remainder, rows = generator[1:], []
    for _ in range(count):  # These are the remainders of x^degree, x^(degree + 1), ...
        rows.append(remainder)
        remainder = np.append(remainder[1:], 0) ^ field.times(generator[1:], remainder[:1])
    highest_first = 1 << np.arange(field.bits)[::-1]
    symbols = field.times(np.array(rows[::-1])[:, None], highest_first[:, None])
    return gf2.digits(symbols, field.bits)[..., ::-1].reshape(count * field.bits, -1)
