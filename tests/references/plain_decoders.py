"""Slow and simple decoders for Golay, E8 and Leech, which share nothing with simlab.

Each function takes vectors as the rows of an array. The coordinates are those of the cyclic Golay
code. They differ from simlab's by a permutation, which changes no error rate or second moment.
"""

import numpy as np

GOLAY_POLYNOMIAL = 0xC75


def golay_words():
    """Return all 4096 words: the multiples of the polynomial, each with a parity bit."""
    shifts = GOLAY_POLYNOMIAL << np.arange(12)
    generator = shifts[:, None] >> np.arange(23) & 1
    messages = np.arange(4096)[:, None] >> np.arange(12) & 1
    words = messages @ generator % 2
    return np.column_stack([words, words.sum(axis=1) % 2])


WORDS = golay_words()
# A product with this matrix adds up a vector's values over the ones of each word.
_COLUMNS = np.ascontiguousarray(WORDS.T, float)


def closest_golay(x):
    """Return the closest Golay word, with 0 written as +1 and 1 as −1, by trying them all."""
    return 1 - 2 * WORDS[(x @ _COLUMNS).argmin(axis=1)]


def closest_construction_a(x):
    """Return the closest integer vector that is a Golay word modulo 2, by trying every word."""
    even, odd = 2 * np.rint(x / 2), 2 * np.rint((x - 1) / 2) + 1
    best = (((x - odd) ** 2 - (x - even) ** 2) @ _COLUMNS).argmin(axis=1)
    return np.where(WORDS[best], odd, even)


def closest_with_parity(x, parity):
    """Return the closest integer vector whose sum has this parity. For parity 0 that is D_n."""
    point = np.rint(x)
    rows = np.flatnonzero(point.sum(axis=1) % 2 != parity)
    error = (x - point)[rows]
    worst = np.abs(error).argmax(axis=1)
    point[rows, worst] += np.copysign(1, error[np.arange(len(rows)), worst])
    return point


def squared_distance(x, points):
    return ((x - points) ** 2).sum(axis=1)


def _nearer(x, first, second):
    wins = squared_distance(x, first) <= squared_distance(x, second)
    return np.where(wins[:, None], first, second)


def closest_e8(x):
    """Return the closest point of E8, which is D8 together with D8 + (½, ..., ½)."""
    return _nearer(x, closest_with_parity(x, 0), closest_with_parity(x - 0.5, 0) + 0.5)


def closest_leech(x):
    """Return the closest point of the Leech lattice, scaled to a least squared length of 32.

    Its points are h + 2c + 4z, where h is 0 or 1, c is a Golay word, and z is an integer vector
    whose sum has the parity of h. Each pair (h, c) gives one of 8192 cosets of 4·D24.
    """
    return _nearer(x, _closest_in_half_of_leech(x, 0), _closest_in_half_of_leech(x, 1))


def _closest_in_half_of_leech(x, h):
    def closest_in_cosets(targets, words):
        shift = h + 2 * WORDS[words]
        return shift + 4 * closest_with_parity((targets - shift) / 4, h)

    # Ignoring the parity of z gives a lower bound on the distance to each coset. The bounds leave
    # out the sum of `if_zero`, which is common to all cosets.
    if_zero, if_one = (((x - h - shift + 2) % 4 - 2) ** 2 for shift in (0, 2))
    bounds = (if_one - if_zero) @ _COLUMNS
    # The coset with the least bound sets a record, and only a coset bounded below it can beat it.
    # The margin keeps rounding from shutting out the coset that set the record.
    record = squared_distance(x, closest_in_cosets(x, bounds.argmin(axis=1)))
    limit = record - if_zero.sum(axis=1) + 1e-9
    rows, words = np.divmod(np.flatnonzero(bounds <= limit[:, None]), len(WORDS))
    points = closest_in_cosets(x[rows], words)
    order = np.lexsort((squared_distance(x[rows], points), rows))
    return points[order[np.searchsorted(rows, np.arange(len(x)))]]
