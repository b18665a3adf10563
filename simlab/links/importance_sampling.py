"""Importance sampling: noise that is drawn only where it can cause an error.

An exact decoder returns the neighbour v only if the noise crosses the plane halfway to v. Choose v
in proportion to the chance of that, draw the noise given the crossing, and call it a hit if the
decoder returns exactly v. Every error is a hit for just one v, so the error rate is the share of
hits times `total`, the sum of those chances. The share is binomial, as in plain sampling.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc, gammainccinv, log_ndtr, ndtr, ndtri_exp

from simlab.base.arrays import Floats, norms
from simlab.codes.code import Code
from simlab.codes.neighbours import neighbours, pick
from simlab.lattices.lattice import Lattice
from simlab.lattices.neighbours import Spectrum, short_vectors
from simlab.links.channels.channel import Streams
from simlab.links.channels.observation import Observation
from simlab.plugins.decodable import core_of


class Draw(NamedTuple):
    """A batch of received vectors, with the test of which decisions on them are hits."""

    observation: Observation
    hits: Callable[[Floats], NDArray[np.bool_]]  # This takes the points that the receiver chose.


@dataclass(frozen=True)
class RareEvents:
    """An importance sampler at one σ. The error rate is `total` times the share of hits."""

    total: float
    draw: Callable[[Floats, Streams], Draw]  # This adds noise to the points that are sent.


RareEventsAt = Callable[[float], RareEvents]  # This builds the sampler for a noise level σ.


def around_codewords(code: Code) -> RareEventsAt:
    """Prepare importance sampling for a binary code that is sent as ±1."""
    words = neighbours(code)

    def at(sigma: float) -> RareEvents:
        sampler = words.at(sigma)

        def draw(points: Floats, streams: Streams) -> Draw:
            flips, kept = sampler.draw(len(points), streams("neighbours"))
            steps = -2 * points * flips
            plain = sigma * streams("noise").standard_normal(points.shape)
            noise = _across(plain, steps, sigma, streams("depths").random(len(points)))
            return Draw(
                Observation(points + noise),
                lambda found: kept & (found - points == steps).all(axis=1),
            )

        return RareEvents(sampler.total, draw)

    return at


def around_lattice_points(lattice: Lattice) -> RareEventsAt:
    """Prepare importance sampling for a lattice, from a list of its short vectors.

    The vectors that are too long to list are covered too, so that no error is left out. To be
    decoded as one of them, the noise must be at least half as long as it. Noise of such a length is
    one more event to draw from, and in that event any unlisted vector is a hit.
    """
    spectrum, vectors = short_vectors(lattice)
    n, starts = lattice.dimension, np.cumsum(spectrum.counts) - spectrum.counts
    span = (
        np.linalg.qr(core_of(lattice).working_basis.T).Q.T if n < core_of(lattice).width else None
    )
    tolerance, longest = (
        core_of(lattice).spacing ** 2 / 4,
        (spectrum.norms[-1] + spectrum.reach) / 2,
    )

    def at(sigma: float) -> RareEvents:
        terms = union_terms(spectrum, n, sigma)

        def draw(points: Floats, streams: Streams) -> Draw:
            u, v, depth = streams("neighbours").random((len(points), 3)).T
            group = pick(terms, u)
            far = group == len(starts)
            group[far] = 0
            steps = vectors[(starts[group] + v * spectrum.counts[group]).astype(int)]
            plain = sigma * streams("noise").standard_normal((len(points), n))
            plain = plain if span is None else plain @ span
            noise = _across(plain, steps, sigma, depth)
            length = 2 * sigma**2 * gammainccinv(n / 2, (1 - depth[far]) * terms[-1])
            noise[far] = plain[far] * np.sqrt(length / norms(plain[far]))[:, None]

            def hits(found: Floats) -> NDArray[np.bool_]:
                moved = found - points
                unlisted = norms(moved) > longest * (1 + 1e-9)
                return np.where(far, unlisted, norms(moved - steps) < tolerance)

            return Draw(Observation(points + noise), hits)

        return RareEvents(float(terms.sum()), draw)

    return at


def union_terms(spectrum: Spectrum, n: int, sigma: float) -> Floats:
    """Return the terms of a lattice's union bound: one for each shell, and a last for the rest.

    A shell's term sums the probabilities that the noise crosses the plane halfway to each of its
    vectors. The last is the probability that the noise is longer than half of √reach.
    """
    shells = spectrum.counts * ndtr(-np.sqrt(spectrum.norms) / (2 * sigma))
    return np.append(shells, gammaincc(n / 2, spectrum.reach / (8 * sigma**2)))


def _across(noise: Floats, steps: Floats, sigma: float, uniform: Floats) -> Floats:
    """Redraw each row's component along its step, conditioned on exceeding half of the step."""
    squares = norms(steps)
    lengths = np.sqrt(squares)
    wanted = -sigma * ndtri_exp(np.log1p(-uniform) + log_ndtr(-lengths / (2 * sigma)))
    change = wanted / lengths - np.einsum("ij,ij->i", noise, steps) / squares
    return np.asarray(noise + change[:, None] * steps)
