"""The binary Golay codes, in the coordinates of the paper and of the Leech lattice (the MOG)."""

import functools

import numpy as np

from simlab.base.arrays import Bits, Floats, read_only
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.kernels.codes import golay as kernel
from simlab.kernels.codes import golay_soft
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_code, register_decoder

NAMES = ("golay24", "golay23")

# (7): in a word of the sextet code, an even number of the six blocks of four are all ones.
SEXTET_CODE = np.repeat(np.eye(6, dtype=np.uint8)[1:] | gf2.from_text("100000"), 4, axis=1)
# (31): with the sextet code, these generate the Golay code.
SEXTET_GLUE = gf2.from_text(
    "1100 1100 1100 1100 0000 0000",
    "1010 1010 1010 1010 0000 0000",
    "1010 1001 1100 0000 1100 0000",
    "1001 1100 1010 0000 1010 0000",
    "0111 1000 1000 1000 1000 1000",
    "0000 0000 1100 1100 1100 1100",
    "0000 0000 1010 1010 1010 1010",
)
# (34): these generate the Golay code together with (4), in which each block of eight is constant.
TRIO_GLUE = np.vstack(
    [SEXTET_GLUE, gf2.from_text("1111 0000 1111 0000 0000 0000", "1100 1010 1001 0000 1001 0000")]
)


@register_code("golay24")
def golay24() -> Code:
    """The extended (24, 12, 8) Golay code."""
    return _with_soft_output(Code(_generator()))


@register_code("golay23")
def golay23() -> Code:
    """The perfect (23, 12, 7) Golay code: golay24 without its last coordinate."""
    return _with_soft_output(Code(_generator()[:, :23]))


def _generator() -> Bits:
    return gf2.echelon(np.vstack([SEXTET_CODE, SEXTET_GLUE]))[0]


@functools.cache
def _triples() -> Bits:
    return golay_soft.triples_of(gf2.span(_generator()))


def _max_log(llrs: Floats) -> Floats:
    rows = extended(llrs)
    golay_soft.max_log(rows, _triples(), found := np.empty_like(rows))
    return found[:, : llrs.shape[1]]


def _with_soft_output(code: Code) -> Code:
    core_of(code).own_max_log = _max_log
    return code


def extended(received: Floats) -> Floats:
    """Pad rows of 23 values to 24 with a zero, which favours neither sign (§2.8 and §3.3)."""
    return received if received.shape[1] == 24 else read_only(np.pad(received, ((0, 0), (0, 1))))


@register_decoder("fast", code=NAMES, exact=True)
def fast(_: Code, received: Floats) -> Floats:
    """The search over three blocks of eight of §3.2, with SIMD instructions."""
    return kernel.closest(extended(received))[:, : received.shape[1]]
