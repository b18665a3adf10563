"""The uncoded, repetition and even-weight codes, decoded by signs and sums (§2.3, §2.4)."""

import numpy as np

from simlab.base.arrays import Floats
from simlab.codes.code import Code, built_code
from simlab.codes.combinators import repeated
from simlab.codes.decoders.elementary import sign
from simlab.codes.encoders import SystematicEncoder
from simlab.codes.limits import MAX_LENGTH
from simlab.errors import InputError, whole_number
from simlab.kernels.codes import wagner
from simlab.plugins.registering import register_code, register_decoder


@register_code("uncoded", aliases=["universe"])
def uncoded(length: int = 1) -> Code:
    """Plain BPSK in blocks of `length` bits: the universe code."""
    bits = whole_number("length", length, 1, MAX_LENGTH)
    return built_code(SystematicEncoder(np.empty((bits, 0), np.uint8)))


@register_decoder("fast", code="uncoded", exact=True)
def signs(_: Code, received: Floats) -> Floats:
    """§2.3: the sign of each value."""
    return sign(received)


@register_code("repetition")
def repetition(length: int) -> Code:
    """One bit, sent `length` times, and decoded by the sign of the sum (§2.3)."""
    return repeated("uncoded", whole_number("length", length, 1, MAX_LENGTH))


@register_code("even-weight")
def even_weight(length: int) -> Code:
    """The words of even weight: a message, then its parity bit."""
    bits = whole_number("length", length, 2, MAX_LENGTH) - 1
    return built_code(SystematicEncoder(np.ones((bits, 1), np.uint8)))


@register_decoder("fast", code="even-weight", exact=True)
def wagners_rule(_: Code, received: Floats) -> Floats:
    """§2.4: Wagner's rule, which takes signs and flips the least reliable if the parity is odd."""
    return wagner.closest(received)


@register_code("d2n")
def doubled_even_weight(length: int) -> Code:
    """The (2n, n − 1) code d_2n: an even-weight code with each bit sent twice (§2.4)."""
    half, odd = divmod(whole_number("length", length, 4, MAX_LENGTH), 2)
    if odd:
        raise InputError(f"length must be even, not {length}", key="length")
    return repeated({"code": "even-weight", "length": half}, 2)
