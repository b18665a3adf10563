"""First-order Reed–Muller and simplex codes (§2.2)."""

import numpy as np

from simlab.base.arrays import Floats
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.errors import whole_number
from simlab.kernels.codes import hadamard
from simlab.plugins.registering import register_code, register_decoder


@register_code("reed-muller")
def reed_muller(m: int) -> Code:
    """The first-order (2^m, m + 1) Reed–Muller code: all affine functions of a position's bits."""
    m = whole_number("m", m, 1, 12)
    places = np.arange(1 << m)
    return Code(gf2.echelon(gf2.digits(2 * places + 1, m + 1).T)[0])


@register_code("simplex")
def simplex(m: int) -> Code:
    """The (2^m − 1, m) simplex code: all linear functions of the bits of positions 1 to 2^m − 1."""
    m = whole_number("m", m, 1, 12)
    return Code(gf2.digits(np.arange(1, 1 << m), m).T)


@register_decoder("fast", code=["reed-muller", "simplex"], exact=True)
def transform(code: Code, received: Floats) -> Floats:
    """§2.2: the fast Hadamard transform, with SIMD instructions."""
    return hadamard.closest(received, code.length + code.length % 2)
