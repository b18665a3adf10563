"""Importance sampling for a lattice on AWGN.

An exact decoder returns the neighbour v only if the noise crosses the plane halfway to v. That is
the event for v, and a hit is the return of exactly v.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import gammaincc, gammainccinv, ndtr

from simlab.base.arrays import Floats, Integers, Mask, norms
from simlab.codes.neighbours import pick
from simlab.errors import InputError
from simlab.lattices.lattice import Lattice
from simlab.lattices.neighbours import Spectrum, short_vectors
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import Draw, RareEvents, RareEventsAt, Sent, across
from simlab.plugins.decodable import core_of

_LEECH_COUNTS = (196_560.0, 16_773_120.0, 398_034_000.0)  # These are its first three shells.


def around_lattice_points(
    lattice: Lattice, channel: Channel, contains: Callable[[Floats], Mask] | None = None
) -> RareEventsAt:
    """Prepare importance sampling for a lattice, from a list of its short vectors.

    The vectors that are too long to list are covered too, so that no error is left out. To be
    decoded as one of them, the noise must be at least half as long as it. Noise of such a length is
    one more event to draw from, and in that event any unlisted vector is a hit.

    `contains` tells which points a constellation has, if its receiver returns no others. A draw
    whose neighbour is not one of them is a miss, and is not decoded.
    """
    check_samplable(lattice, channel)
    spectrum, vectors = short_vectors(lattice)
    # Most neighbours of a large constellation's points lie outside it, so the long noise would take
    # most of the decoding. Leech's next two shells make that event negligible.
    is_leech = (lattice.dimension, spectrum.counts.tolist()) == (24, [_LEECH_COUNTS[0]])
    if has_sums := bool(contains) and is_leech:
        least = spectrum.norms[0]
        spectrum = Spectrum(least * np.array([1, 1.5, 2]), np.array(_LEECH_COUNTS), 2.5 * least)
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
            sums = np.flatnonzero(has_sums & ~far & (group > 0))
            listed = np.where(far | has_sums, 0, group)
            steps = vectors[(starts[listed] + v * spectrum.counts[listed]).astype(int)]
            steps[sums] = _lengthened(steps, sums, spectrum.norms[group[sums]], vectors, streams)
            plain = sigma * streams("noise").standard_normal((len(points), n))
            messages = sent.messages
            if contains:
                kept = far | contains(points + steps)
                every = points, messages, steps, plain, depth, far
                points, messages, steps, plain, depth, far = (each[kept] for each in every)
            plain = plain if span is None else plain @ span
            noise = across(plain, steps, sigma, depth)
            length = 2 * sigma**2 * gammainccinv(n / 2, (1 - depth[far]) * terms[-1])
            noise[far] = plain[far] * np.sqrt(length / norms(plain[far]))[:, None]

            def hits(found: Floats, rows: slice) -> Mask:
                moved = found - points[rows]
                unlisted = norms(moved) > longest * (1 + 1e-9)
                return np.where(far[rows], unlisted, norms(moved - steps[rows]) < tolerance)

            return Draw(Observation(points + noise), hits, messages)

        return RareEvents(float(terms.sum()), draw)

    return at


def check_samplable(lattice: Lattice, channel: Channel) -> None:
    if not lattice.exact:
        raise InputError(f'decoder "{lattice.decoder}" is not exact')
    if channel.fades:
        raise InputError(
            "a deep fade can bring near a vector of any length, and not all are listed"
        )


def _lengthened(
    steps: Floats, rows: Integers, wanted: Floats, vectors: Floats, streams: Streams
) -> Floats:
    """Add to some rows of `steps` a random one of Leech's `vectors`, until each has its norm.

    The lattice's symmetries, Conway's group Co0, take any vector of its second or third shell to
    any other. So each is such a sum in equally many ways, and is equally likely.
    """
    sums, left, turn = steps[rows], np.arange(len(rows)), 0
    while len(left):
        # Every block draws in every turn, so that fewer blocks are the start of more.
        uniform = streams(f"second vector {turn}").random(rows[left[-1]] + 1)[rows[left]]
        tried = sums[left] + vectors[(uniform * len(vectors)).astype(int)]
        is_done = np.abs(norms(tried) / wanted[left] - 1) < 0.1
        sums[left[is_done]], left, turn = tried[is_done], left[~is_done], turn + 1
    return sums


def union_terms(spectrum: Spectrum, n: int, sigma: float) -> Floats:
    """Return the terms of a lattice's union bound: one for each shell, and a last for the rest.

    A shell's term sums the probabilities that the noise crosses the plane halfway to each of its
    vectors. The last is the probability that the noise is longer than half of √reach.
    """
    shells = spectrum.counts * ndtr(-np.sqrt(spectrum.norms) / (2 * sigma))
    return np.append(shells, gammaincc(n / 2, spectrum.reach / (8 * sigma**2)))
