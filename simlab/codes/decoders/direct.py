"""Direct search (§2.1), for any small code."""

from simlab.base.arrays import Closest, Floats, in_chunks
from simlab.codes import gf2
from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import Code
from simlab.kernels.codes.direct import MAX_DIMENSION, DirectSearch

LIMIT = f"direct search needs k ≤ {MAX_DIMENSION} and n·2^k ≤ 2^30"


def fits(code: BinaryCode) -> bool:
    """Return whether the code is small enough for direct search."""
    return code.dimension <= MAX_DIMENSION and code.length << code.dimension <= 1 << 30


def look_ups(code: Code) -> int:
    """Estimate the work of decoding one vector, in table look-ups.

    Each codeword takes one look-up for every eight positions, and a few more.
    """
    return (code.length // 8 + 4) << code.dimension


def decoder(code: Code) -> Closest:
    """Build a function that finds the nearest ±1 codeword to each row by trying them all."""
    search = DirectSearch(code.generator)

    def closest(received: Floats) -> Floats:
        return gf2.signs(code.encode(gf2.digits(search(received), code.dimension)))

    return lambda received: in_chunks(closest, received, code.length, look_ups(code))
