"""Direct search (§2.1), for any small code."""

from simlab.base.arrays import Closest, Floats, in_chunks
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.kernels.codes.direct import MAX_DIMENSION, DirectSearch

LIMIT = f"direct search needs k ≤ {MAX_DIMENSION} and n·2^k ≤ 2^30"


def fits(code: Code) -> bool:
    return code.dimension <= MAX_DIMENSION and code.length << code.dimension <= 1 << 30


def look_ups(code: Code) -> int:
    """The work for one vector: for each codeword, a look-up every eight places and a few more."""
    return (code.length // 8 + 4) << code.dimension


def decoder(code: Code) -> Closest:
    search = DirectSearch(code.generator)

    def closest(received: Floats) -> Floats:
        return gf2.signs(code.encode(gf2.digits(search(received), code.dimension)))

    return lambda received: in_chunks(closest, received, code.length, look_ups(code))
