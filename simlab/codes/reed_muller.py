"""Reed–Muller codes of any order, and simplex codes (§2.2)."""

import numpy as np

from simlab.base.arrays import Floats
from simlab.codes import gf2
from simlab.codes.batching import cost_of_fast
from simlab.codes.code import Code, built_code
from simlab.codes.decoded import Decisions
from simlab.codes.decoders import general
from simlab.codes.polar.blocks import Block
from simlab.codes.structure import OwnDecoder, Structure
from simlab.errors import whole_number
from simlab.kernels.codes import hadamard
from simlab.plugins.registering import register_code, register_decoder

NAME = "reed-muller"


@register_code(NAME)
def reed_muller(m: int, order: int = 1) -> Code:
    """The Reed–Muller code of length 2^m: polynomials in a position's bits, up to that order."""
    m = whole_number("m", m, 1, 12)
    places = np.arange(1 << m)
    monomials = places[
        np.bitwise_count(places) <= (order := whole_number("order", order, 0, m)), None
    ]
    generator = gf2.echelon((places & monomials == monomials).view(np.uint8))[0]
    # Its words are those of the polar code that has the heaviest rows of the transform.
    block = Block(length=1 << m, places=places[np.bitwise_count(places) >= m - order])
    decoder = _TRANSFORM if order == 1 else None
    return built_code(generator, Structure(decoder=decoder, polar=(block,), reads_messages=False))


@register_code("simplex")
def simplex(m: int) -> Code:
    """The (2^m − 1, m) simplex code: all linear functions of the bits of positions 1 to 2^m − 1."""
    m = whole_number("m", m, 1, 12)
    return built_code(gf2.digits(np.arange(1, 1 << m), m).T, Structure(decoder=_TRANSFORM))


def _transform(received: Floats) -> Floats:
    n = received.shape[1]
    return hadamard.closest(received, n + n % 2)


_TRANSFORM = OwnDecoder.of(_transform)


@register_decoder(
    "fast",
    code=[NAME, "simplex"],
    exact=True,
    design=general.own_or_cheapest,
    cost=cost_of_fast,
)
def transform(own: OwnDecoder, received: Floats) -> Decisions:
    """§2.2: the fast Hadamard transform; past the first order, the cheapest general decoder."""
    return own.decide(received)
