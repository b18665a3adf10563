"""Importance sampling for a lattice on AWGN.

An exact decoder returns the neighbour v only if the noise crosses the plane halfway to v. That is
the event for v, and a hit is the return of exactly v.
"""

import numpy as np
from scipy.special import gammaincc, gammainccinv, ndtr

from simlab.base.arrays import Floats, norms
from simlab.codes.neighbours import pick
from simlab.errors import InputError
from simlab.lattices.lattice import Lattice
from simlab.lattices.neighbours import Spectrum, short_vectors
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import Draw, Mask, RareEvents, RareEventsAt, Sent, across
from simlab.plugins.decodable import core_of


def around_lattice_points(lattice: Lattice, channel: Channel) -> RareEventsAt:
    """Prepare importance sampling for a lattice, from a list of its short vectors.

    The vectors that are too long to list are covered too, so that no error is left out. To be
    decoded as one of them, the noise must be at least half as long as it. Noise of such a length is
    one more event to draw from, and in that event any unlisted vector is a hit.
    """
    if not lattice.exact:
        raise InputError(f'decoder "{lattice.decoder}" is not exact')
    if channel.fades:
        raise InputError(
            "a deep fade can bring near a vector of any length, and not all are listed"
        )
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

        def draw(sent: Sent, streams: Streams) -> Draw:
            points = sent.symbols
            u, v, depth = streams("neighbours").random((len(points), 3)).T
            group = pick(terms, u)
            far = group == len(starts)
            group[far] = 0
            steps = vectors[(starts[group] + v * spectrum.counts[group]).astype(int)]
            plain = sigma * streams("noise").standard_normal((len(points), n))
            plain = plain if span is None else plain @ span
            noise = across(plain, steps, sigma, depth)
            length = 2 * sigma**2 * gammainccinv(n / 2, (1 - depth[far]) * terms[-1])
            noise[far] = plain[far] * np.sqrt(length / norms(plain[far]))[:, None]

            def hits(found: Floats) -> Mask:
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
