"""Direct search (§2.1), for any small code."""

from collections.abc import Callable

from simlab.arrays import Floats, in_chunks
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.errors import InputError
from simlab.kernels.direct import MAX_DIMENSION, DirectSearch
from simlab.registry import EVERY, register_decoder

_MAX_STEPS = 1 << 30  # n·2^k, which keeps one vector well under a second


def _design(code: Code) -> Callable[[Floats], Floats]:
    steps = code.length << code.dimension
    if code.dimension > MAX_DIMENSION or steps > _MAX_STEPS:
        raise InputError(
            f"a ({code.length}, {code.dimension}) code is too large for exhaustive search, "
            f"which needs k ≤ {MAX_DIMENSION} and n·2^k ≤ 2^30",
            key="decoder",
        )
    search = DirectSearch(code.generator)

    def closest(received: Floats) -> Floats:
        return gf2.signs(code.encode(gf2.digits(search(received), code.dimension)))

    return lambda received: in_chunks(closest, received, max(code.length, steps >> 12))


@register_decoder("exhaustive", code=EVERY, exact=True, design=_design)
def exhaustive(search: Callable[[Floats], Floats], received: Floats) -> Floats:
    """§2.1: try every codeword."""
    return search(received)
