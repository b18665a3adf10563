"""The generator matrices with which radio standards use the Golay codes.

A word is sent with its most significant bit first, which is place 0 here.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from simlab.base.arrays import Bits
from simlab.codes import gf2, polynomials


def _cyclic(polynomial: int) -> Bits:
    """Return the generator for a message that is followed by its remainder."""
    return np.hstack([np.eye(12, dtype=np.uint8), polynomials.remainders(polynomial, 12)])


def _extended(polynomial: int) -> Bits:
    return gf2.with_parity(_cyclic(polynomial))


def _ax100() -> Bits:
    """Return [B I], where B is the bordered circulant of the squares modulo 11.

    GomSpace's AX100 and U482C radios send the checks first, as gr-satellites decodes them.
    """
    squares = {number**2 % 11 for number in range(11)}
    checks = np.ones((12, 12), np.uint8)
    checks[:11, :11] = [[(9 - i - j) % 11 in squares for j in range(11)] for i in range(11)]
    checks[11, 11] = 0
    return np.hstack([checks, np.eye(12, dtype=np.uint8)])


# The two factors of degree 11 of x^23 + 1 are 0xC75 and its mirror image, 0xAE3.
BY_LENGTH: dict[int, dict[str, Callable[[], Bits]]] = {
    24: {
        "m17": partial(_extended, 0xC75),
        "irig106": partial(_extended, 0xC75),
        "ale": partial(_extended, 0xAE3),
        "ax100": _ax100,
    },
    23: {"codec2": partial(_cyclic, 0xC75)},
}
