"""The binary Golay codes, in the coordinates of the paper and of the Leech lattice (the MOG)."""

import numpy as np

from simlab.base.arrays import Floats, read_only
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.kernels.codes import golay as kernel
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
    return Code(gf2.echelon(np.vstack([SEXTET_CODE, SEXTET_GLUE]))[0])


@register_code("golay23")
def golay23() -> Code:
    """The perfect (23, 12, 7) Golay code: golay24 without its last coordinate."""
    return Code(golay24().generator[:, :23])


def extended(received: Floats) -> Floats:
    """Pad rows of 23 values to 24 with a zero, which favours neither sign (§2.8 and §3.3)."""
    return received if received.shape[1] == 24 else read_only(np.pad(received, ((0, 0), (0, 1))))


@register_decoder("fast", code=NAMES, exact=True)
def fast(_: Code, received: Floats) -> Floats:
    """The search over three blocks of eight of §3.2, with SIMD instructions."""
    return kernel.closest(extended(received))[:, : received.shape[1]]
