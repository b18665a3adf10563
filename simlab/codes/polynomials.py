"""Binary polynomials, which are given as whole numbers with the highest power first."""

import numpy as np

from simlab.base.arrays import Bits


def written_out(polynomial: int) -> str:
    """Show a polynomial both ways.

    >>> written_out(0x83)
    '0x83 = x^7 + x + 1'
    """
    powers = [e for e in reversed(range(polynomial.bit_length())) if polynomial >> e & 1]
    terms = ({0: "1", 1: "x"}.get(e, f"x^{e}") for e in powers)
    return f"0x{polynomial:X} = {' + '.join(terms)}"


def mirrored(polynomial: int, bits: int) -> int:
    """Reverse the order of so many bits.

    >>> oct(mirrored(79, bits=7))
    '0o171'
    """
    return int(f"{polynomial:0{bits}b}"[::-1], 2)


def period(polynomial: int, most: int) -> int | None:
    """Return the least n for which it divides x^n + 1, or None if no n up to `most` does.

    >>> period(0xC75, most=100)
    23
    """
    degree, power = polynomial.bit_length() - 1, 1
    for n in range(1, most + 1):
        power = power << 1 ^ polynomial * (power << 1 >> degree)
        if power == 1:
            return n
    return None


def remainders(divisor: int, count: int) -> Bits:
    """Return the matrix that takes a message of `count` bits to its remainder, as in a CRC.

    The message and the remainder both have their highest power first.

    >>> remainders(0b1011, 2).tolist()
    [[1, 1, 0], [0, 1, 1]]
    """
    degree = divisor.bit_length() - 1
    remainder, rows, size = divisor ^ 1 << degree, [], -(-degree // 8)
    for _ in range(count):  # These are the remainders of x^degree, x^(degree + 1), ...
        rows.append(remainder.to_bytes(size))
        remainder = remainder << 1 ^ divisor * (remainder >> degree - 1)
    octets = np.frombuffer(b"".join(reversed(rows)), np.uint8).reshape(count, size)
    return np.unpackbits(octets, axis=1)[:, -degree:]
