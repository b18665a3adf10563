"""Error rates of Golay, E8 and Leech on the Gaussian channel, however rare the errors are.

The block error rate is the sum, over all wrong points, of the chance that each is the closest. A
point can only be the closest if the noise crosses the plane halfway to it, and the chance of that
is known exactly. So the noise is drawn given that it crosses, and the hits are counted.

The symmetries of the code or lattice carry any point of a sampled shell to any other, so one point
stands for its whole shell. The union bound of the shells that are not sampled is added, whole, to
the standard error.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from plain_decoders import WORDS, closest_e8, closest_golay, closest_leech
from scipy import stats

ROWS_PER_PASS = 100  # The decoders' tables of 4096 values a row then stay in the cache.
FEWEST_DRAWS = 1000
# At 2 dB, the noisiest point used, the last of these shells has a union bound below 1e-30.
THETA_TERMS = 30


@dataclass(frozen=True)
class Scheme:
    """A code or lattice, as seen from the point that is sent."""

    closest: Callable
    sent: np.ndarray
    neighbours: np.ndarray  # Each row is a point of one of the first shells, nearest first.
    norms: np.ndarray  # These are the squared distances of all shells from the point sent.
    counts: np.ndarray  # These are the numbers of points in those shells.
    variance_at_0_db: float
    wrong_bits: np.ndarray | None = None  # A point of each shell spoils this share of the message.

    def sigma(self, snr_db):
        return np.sqrt(self.variance_at_0_db * 10 ** (-snr_db / 10))

    def union_terms(self, snr_db, metric):
        """Return each shell's part of the union bound on "bler" or "ber"."""
        terms = self.counts * stats.norm.sf(np.sqrt(self.norms) / (2 * self.sigma(snr_db)))
        return terms * self.wrong_bits if metric == "ber" else terms


def golay():
    """Describe the (24, 12) Golay code with BPSK, on the axis Eb/N0.

    Every place is a one in the share w/24 of the words of weight w. With any systematic encoder,
    those words therefore spoil that share of the message bits on average.
    """
    weights, first, counts = np.unique(WORDS[1:].sum(axis=1), return_index=True, return_counts=True)
    neighbours = 1 - 2 * WORDS[1:][first]
    return Scheme(closest_golay, np.ones(24), neighbours, 4 * weights, counts, 1, weights / 24)


def _eisenstein_series(factor, power):
    """Return the coefficients of 1 + factor·Σ σ(m)·q^m, where σ adds up powers of the divisors."""
    sums = [sum(d**power for d in range(1, m + 1) if m % d == 0) for m in range(1, THETA_TERMS)]
    return np.array([1] + [factor * each for each in sums], float)


def e8():
    """Describe E8, of volume 1, on the axis VNR. Its theta series is the Eisenstein series E4."""
    neighbours = np.array([np.pad(v, (0, 8 - len(v))) for v in ([1, 1], [2], [2, 1, 1])])
    norms, counts = 2 * np.arange(1, THETA_TERMS), _eisenstein_series(240, 3)[1:]
    return Scheme(closest_e8, np.zeros(8), neighbours, norms, counts, 1 / (2 * np.pi * np.e))


def leech():
    """Describe Leech, of volume 8^12, on the axis VNR. Its theta series is (7·E4³ + 5·E6²)/12."""
    e4, e6 = _eisenstein_series(240, 3), _eisenstein_series(-504, 5)
    cube, square = np.convolve(np.convolve(e4, e4), e4), np.convolve(e6, e6)
    counts = (7 * cube[2:THETA_TERMS] + 5 * square[2:THETA_TERMS]) / 12
    starts = [-3] + [1] * 23, [5] + [1] * 23, [8], [5, -3, -3, -3, -3] + [1] * 19
    neighbours = np.array([np.pad(v, (0, 24 - len(v))) for v in starts])
    norms = 16 * np.arange(2, THETA_TERMS)
    return Scheme(closest_leech, np.zeros(24), neighbours, norms, counts, 8 / (2 * np.pi * np.e))


def count_hits(scheme, neighbour, sigma, draws, random):
    """Count how often `neighbour` is the closest point, given that it beats the point sent."""
    distance = np.linalg.norm(neighbour - scheme.sent)
    direction = (neighbour - scheme.sent) / distance
    along = stats.norm.isf((1 - random.random(draws)) * stats.norm.sf(distance / (2 * sigma)))
    hits = 0
    for part in np.array_split(along, -(-draws // ROWS_PER_PASS)):
        noise = random.standard_normal((len(part), len(direction)))
        noise += np.outer(part - noise @ direction, direction)
        hits += (scheme.closest(scheme.sent + sigma * noise) == neighbour).all(axis=1).sum()
    return hits


def error_rate(scheme, snr_db, metric, draws, random):
    """Return "bler" or "ber", and its standard error. Shells share the draws by their bounds."""
    terms, left_out = np.split(scheme.union_terms(snr_db, metric), [len(scheme.neighbours)])
    rate = variance = 0
    for neighbour, term in zip(scheme.neighbours, terms, strict=True):
        count = max(round(draws * term / terms.sum()), FEWEST_DRAWS)
        hits = count_hits(scheme, neighbour, scheme.sigma(snr_db), count, random)
        rate += term * hits / count
        # Adding a hit and a miss keeps a shell in which all draws agree from seeming exact.
        share = (hits + 1) / (count + 2)
        variance += term**2 * share * (1 - share) / count
    return rate, np.sqrt(variance) + left_out.sum()
