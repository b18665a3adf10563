"""Importance sampling for the ML receiver of a small constellation on AWGN.

At half a bit, nearly all of a point's neighbours in the lattice lie outside the constellation. So
the events are those of its own pairs of points: one is sent, and the noise crosses the plane
halfway to the other. `total` is then the constellation's own union bound.
"""

import numpy as np
from scipy.spatial.distance import pdist
from scipy.special import ndtr

from simlab.base.arrays import norms
from simlab.codes.neighbours import pick
from simlab.lattices.labelled import LabelledPoints
from simlab.links.channels.channel import Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import Draw, RareEvents, RareEventsAt, Sent, across

MOST_POINTS = 1 << 12


def between_pairs(labelled: LabelledPoints) -> RareEventsAt:
    points = labelled.points(labels := labelled.code.every_digits())
    distances, size = pdist(points, "sqeuclidean"), len(points)
    least = distances.min()
    # Rounding puts equal distances in one shell, and its pairs in the same order on any machine.
    rounded = (distances / least).astype(np.float32).round(4)
    pairs = np.argsort(rounded, kind="stable").astype(np.uint32)
    starts = np.flatnonzero(np.diff(rounded[pairs], prepend=0))
    counts, lengths = np.diff(starts, append=len(pairs)), np.sqrt(distances[pairs[starts]])
    # `pdist` lists the pairs by their first point. These are the places where each one's begin.
    firsts = np.append(0, np.arange(size - 1, 0, -1).cumsum())

    def at(sigma: float) -> RareEvents:
        terms = 2 * counts / size * ndtr(-lengths / (2 * sigma))

        def draw(sent: Sent, streams: Streams) -> Draw:
            u, v, side, depth = streams("pairs").random((len(sent.symbols), 4)).T
            shell = pick(terms, u)
            pair = pairs[starts[shell] + (v * counts[shell]).astype(int)]
            first = np.searchsorted(firsts, pair, side="right") - 1
            ends = first, first + 1 + pair - firsts[first]
            own, other = np.where(side < 0.5, ends, ends[::-1])
            plain = sigma * streams("noise").standard_normal(sent.symbols.shape)
            noise = across(plain, points[other] - points[own], sigma, depth)
            return Draw(
                Observation(points[own] + noise),
                lambda found, rows: norms(found - points[other[rows]]) < least / 4,
                labels[own],
            )

        return RareEvents(float(terms.sum()), draw)

    return at
