"""Gaussian noise by the Box–Muller transform, in loops that compile to vector instructions.

The bits come from 64 copies of Doty-Humphrey's SFC64, the generator that NumPy has under that name.
A pair of values takes 62 bits for its radius and 26 for its angle, so the tail reaches 9.35σ, and
what is cut off has a chance of 1e-19. All arithmetic is plain float32, the same on any machine.
"""

import math

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats, read_only
from simlab.kernels.codes.binary import Words
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.links.float32 import log, polynomial

GENERATORS = 64
PAIRS_PER_PASS = 256
# Each generator gives this many 64-bit words in a pass, since a pair takes three half-words.
TURNS = 3 * PAIRS_PER_PASS // 2 // GENERATORS
Halves = NDArray[np.uint32]
_F, _I, _U = np.float32, np.int32, np.uint64

# These are Taylor coefficients, highest power first. The first term left out of each series is
# below the rounding error of a float32.
_SINE = tuple(_F((-1) ** k / math.factorial(2 * k + 1)) for k in range(4, -1, -1))
_COSINE = tuple(_F((-1) ** k / math.factorial(2 * k)) for k in range(4, -1, -1))


@stage
def draw_words(state: Words, counter: int, words: Words) -> int:
    """Fill `words` from the generators in turn, and return the advanced counter.

    `state` holds the SFC64 word a of every generator, then every b, then every c.
    """
    for i in range(GENERATORS):
        a, b, c = state[i], state[GENERATORS + i], state[2 * GENERATORS + i]
        for turn in range(TURNS):
            word = words[turn * GENERATORS + i] = a + b + _U(counter + turn)
            a, b, c = b ^ b >> _U(11), c + (c << _U(3)), (c << _U(24) | c >> _U(40)) + word
        state[i], state[GENERATORS + i], state[2 * GENERATORS + i] = a, b, c
    return counter + TURNS


@stage
def transform(halves: Halves, normals: Floats) -> None:
    """Turn 3·PAIRS_PER_PASS random half-words into 2·PAIRS_PER_PASS standard normal values.

    Two halves, less a bit each, give a u in (0, 1] and the radius √(−2·log u). The top 24 bits of
    the third give a direction within 45° of the first axis, and its lowest two reflect that into
    any quarter of the circle. Short loops let the processor overlap many turns of each.
    """
    for i in range(PAIRS_PER_PASS):
        high, low = _F(_I(halves[i] >> 1)), _F(_I(halves[PAIRS_PER_PASS + i] >> 1))
        normals[i] = log(high * _F(2.0**-31) + (low + _F(0.5)) * _F(2.0**-62))
    for i in range(PAIRS_PER_PASS):
        normals[i] = np.sqrt(abs(_F(2) * normals[i]))
    for i in range(PAIRS_PER_PASS):
        radius, bits = normals[i], _I(halves[2 * PAIRS_PER_PASS + i])
        angle = (_F(_I(bits >> 8)) + _F(0.5)) * _F(math.pi / 2**25)
        along = polynomial(_COSINE, angle * angle) * (-radius if bits & 2 else radius)
        across = polynomial(_SINE, angle * angle) * angle * radius
        normals[i] = along if bits & 1 else across
        normals[PAIRS_PER_PASS + i] = across if bits & 1 else along


@kernel
def _add_noise(points: Floats, sigma: float, state: Words, received: Floats) -> None:
    words, normals = np.empty(3 * PAIRS_PER_PASS // 2, _U), np.empty(2 * PAIRS_PER_PASS, _F)
    counter, scale = 1, points.dtype.type(sigma)
    for start in range(0, len(points), 2 * PAIRS_PER_PASS):
        counter = draw_words(state, counter, words)
        transform(words.view(np.uint32), normals)
        sent, out = (
            points[start : start + 2 * PAIRS_PER_PASS],
            received[start : start + 2 * PAIRS_PER_PASS],
        )
        for i in range(len(out)):
            out[i] = sent[i] + scale * normals[i]


def add_noise(points: Floats, sigma: float, random: np.random.Generator) -> Floats:
    """Return `points` plus Gaussian noise of standard deviation `sigma`, in the same float type.

    From the same state of `random`, a shorter array gets the first part of the same noise.
    """
    received = np.empty(points.shape, points.dtype)
    state = random.bit_generator.random_raw(3 * GENERATORS)
    _add_noise(read_only(np.ravel(points)), float(sigma), state, received.reshape(-1))
    return received
