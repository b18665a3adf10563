"""No code at all: the baseline for coding gain."""

import numpy as np

from simlab.arrays import Floats
from simlab.codes.code import MAX_LENGTH, Code
from simlab.codes.elementary import sign
from simlab.errors import whole_number
from simlab.registry import register_code, register_decoder


@register_code("uncoded")
def uncoded(length: int = 1) -> Code:
    """Plain BPSK in blocks of `length` bits: the universe code."""
    return Code(np.eye(whole_number("length", length, 1, MAX_LENGTH), dtype=np.uint8))


@register_decoder("fast", code="uncoded", exact=True)
def signs(_: Code, received: Floats) -> Floats:
    """The sign of each value (§2.3)."""
    return sign(received)
