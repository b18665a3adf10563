"""Gaussian noise by the Box–Muller transform, in loops that compile to vector instructions.

The bits come from 64 copies of Doty-Humphrey's SFC64, the generator that NumPy has under that name.
A pair of values takes 62 bits for its radius and 26 for its angle, so the tail reaches 9.35σ, and
what is cut off has a chance of 1e-19. All arithmetic is plain float32, the same on any machine.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats, Integers, read_only
from simlab.kernels.codes.binary import Words
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.links.float32 import log, polynomial
from simlab.kernels.simd.loops import use_whole_registers
from simlab.kernels.simd.tiles import aligned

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
    use_whole_registers()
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
    any quarter of the circle. Each loop has one slow step, a division or a root, which the
    processor overlaps with the rest.
    """
    use_whole_registers()
    for i in range(PAIRS_PER_PASS):
        high, low = _F(_I(halves[i] >> 1)), _F(_I(halves[PAIRS_PER_PASS + i] >> 1))
        normals[i] = log(high * _F(2.0**-31) + (low + _F(0.5)) * _F(2.0**-62))
    for i in range(PAIRS_PER_PASS):
        radius, bits = np.sqrt(abs(_F(2) * normals[i])), _I(halves[2 * PAIRS_PER_PASS + i])
        angle = (_F(_I(bits >> 8)) + _F(0.5)) * _F(math.pi / 2**25)
        along = polynomial(_COSINE, angle * angle) * (-radius if bits & 2 else radius)
        across = polynomial(_SINE, angle * angle) * angle * radius
        normals[i] = along if bits & 1 else across
        normals[PAIRS_PER_PASS + i] = across if bits & 1 else along


class Noise(NamedTuple):
    """An endless run of standard normal values, which kernels take a few at a time."""

    state: Words
    place: Integers  # This holds the generators' counter, and how many of `normals` are spent.
    words: Words
    normals: Floats


def noise_from(random: np.random.Generator) -> Noise:
    return noise_with(random.bit_generator.random_raw(3 * GENERATORS))


def noise_with(state: Words) -> Noise:
    return Noise(
        state,
        np.array([1, 2 * PAIRS_PER_PASS], np.int64),
        aligned(3 * PAIRS_PER_PASS // 2, _U),
        aligned(2 * PAIRS_PER_PASS, _F),
    )


@stage
def advance(noise: Noise, most: int) -> tuple[int, int]:
    """Spend from 1 to `most` values of the noise. Return their start and end in `noise.normals`."""
    if noise.place[1] == len(noise.normals):
        noise.place[0], noise.place[1] = draw_words(noise.state, noise.place[0], noise.words), 0
        transform(noise.words.view(np.uint32), noise.normals)
    start = noise.place[1]
    noise.place[1] = min(start + most, len(noise.normals))
    return start, noise.place[1]


@kernel
def add_next(points: Floats, sigma: float, noise: Noise, received: Floats) -> None:
    """Fill `received` with `points` plus `sigma` times the next values of the noise."""
    use_whole_registers()
    sent, out, scale = points.reshape(-1), received.reshape(-1), points.dtype.type(sigma)
    while len(sent):
        start, end = advance(noise, len(sent))
        normals = noise.normals[start:end]
        for i in range(len(normals)):
            out[i] = sent[i] + scale * normals[i]
        sent, out = sent[len(normals) :], out[len(normals) :]


def add_noise(points: Floats, sigma: float, random: np.random.Generator) -> Floats:
    """Return `points` plus Gaussian noise of standard deviation `sigma`, in the same float type.

    From the same state of `random`, a shorter array gets the first part of the same noise.
    """
    return with_next(points, sigma, noise_from(random))


def with_next(points: Floats, sigma: float, noise: Noise) -> Floats:
    """Do the same with the next values of a run of noise."""
    received = np.empty(points.shape, points.dtype)
    add_next(read_only(np.ravel(points)), float(sigma), noise, received.reshape(-1))
    return received
