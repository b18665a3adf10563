"""The finite fields GF(2^m).

An element is an int whose bits are the coefficients of a polynomial in α, the root of the field's
primitive polynomial.
"""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from simlab.base.arrays import Integers, read_only
from simlab.codes import notations, polynomials
from simlab.errors import InputError, doubting, whole_number

MOST_BITS = 16
_KEY = "primitive_polynomial"


@dataclass(frozen=True, eq=False)
class Field:
    """A field, with the tables by which its elements are multiplied."""

    polynomial: int
    powers: Integers  # These are α^0 to α^(2^m − 2).

    @property
    def bits(self) -> int:
        """The bits of one element, m."""
        return self.polynomial.bit_length() - 1

    @functools.cached_property
    def logs(self) -> Integers:
        """The exponent of each element. That of 0 is given as 2^m − 1, which no other has."""
        return read_only(np.argsort(np.append(self.powers, 0)))

    def times(self, a: Integers, b: Integers) -> Integers:
        """Multiply arrays of elements, with broadcasting."""
        products = self.powers[(self.logs[a] + self.logs[b]) % len(self.powers)]
        return np.where((a > 0) & (b > 0), products, 0)

    def with_roots(self, exponents: Iterable[int]) -> Integers:
        """Return the monic polynomial whose roots are these powers of α, highest power first.

        >>> field(3).with_roots([1, 2, 4])
        array([1, 0, 1, 1])
        """
        product = np.ones(1, int)
        for exponent in exponents:
            root = self.powers[[exponent % len(self.powers)]]
            product = np.append(product, 0) ^ np.append(0, self.times(product, root))
        return product

    def conjugates(self, exponent: int) -> set[int]:
        """Return the exponents of the roots of the minimal polynomial of α^exponent.

        >>> sorted(field(4).conjugates(3))
        [3, 6, 9, 12]
        """
        return {(exponent << shift) % len(self.powers) for shift in range(self.bits)}


def field(bits: int, polynomial: object = None) -> Field:
    """Return GF(2^bits) for the user's primitive polynomial, or by default for the least one.

    >>> field(3).powers
    array([1, 2, 4, 3, 6, 7, 5])
    """
    if polynomial is None:
        return next(filter(None, (_field(p) for p in range((1 << bits) + 1, 2 << bits, 2))))

    def is_primitive(candidate: int) -> bool:
        return candidate.bit_length() == bits + 1 and _field(candidate) is not None

    number = whole_number(_KEY, polynomial, 1)
    # Tables of primitive polynomials are in octal, and 211, say, is one in either base.
    with doubting(notations.of_digits(polynomial, number, is_primitive)):
        if not (is_primitive(number) and (found := _field(number))):
            raise InputError(
                f"{polynomials.written_out(number)} is not a primitive polynomial of degree "
                f"{bits}; the default is {polynomials.written_out(field(bits).polynomial)}",
                key=_KEY,
            )
    return found


@functools.lru_cache(64)
def _field(polynomial: int) -> Field | None:
    """Return the field of a polynomial, or None if the powers of its root do not fill one."""
    bits = polynomial.bit_length() - 1
    powers = [1, 2] if polynomial & 1 else [1]
    while powers[-1] != 1:
        doubled = powers[-1] << 1
        powers.append(doubled ^ polynomial if doubled >> bits else doubled)
    return Field(polynomial, read_only(np.array(powers[:-1]))) if len(powers) == 1 << bits else None
