"""The noise: its bits, its distribution, its tail and its independence."""

import numpy as np
import pytest
from running import FALSE_ALARM, Z
from scipy import stats

from simlab.kernels.compiling import kernel
from simlab.kernels.links import gaussian
from simlab.kernels.links.gaussian import GENERATORS, PAIRS_PER_PASS, TURNS, draw_words, transform


@kernel
def words_of(state, counter, words):
    return draw_words(state, counter, words)


@kernel
def normals_of(halves, normals):
    for row in range(len(halves)):
        transform(halves[row], normals[row])


def transformed(halves):
    """From three rows of halves, the two values of each pair."""
    rounds = np.ascontiguousarray(
        halves.reshape(3, -1, PAIRS_PER_PASS).transpose(1, 0, 2), np.uint32
    )
    normals = np.empty((len(rounds), 2 * PAIRS_PER_PASS), np.float32)
    normals_of(rounds.reshape(len(rounds), -1), normals)
    return normals.reshape(-1, 2, PAIRS_PER_PASS).transpose(1, 0, 2).reshape(2, -1)


@pytest.fixture(scope="module")
def noise():
    return gaussian.add_noise(np.zeros(1 << 25, np.float32), 1, np.random.default_rng(0))


def test_the_bits_are_those_of_numpys_sfc64():
    state = np.random.default_rng(0).bit_generator.random_raw(3 * GENERATORS)
    start, words, counter = state.copy(), np.empty((2, TURNS * GENERATORS), np.uint64), 1
    for row in words:
        counter = words_of(state, counter, row)
    for i in range(GENERATORS):
        theirs = np.random.SFC64()
        theirs.state = theirs.state | {
            "state": {"state": np.append(start[i::GENERATORS], np.uint64(1))}
        }
        assert np.array_equal(words.ravel()[i::GENERATORS], theirs.random_raw(2 * TURNS))


def test_the_transform_is_box_mullers_at_every_radius():
    random = np.random.default_rng(1)
    steps = (2.0 ** random.uniform(-1, 61.99, 1 << 16)).astype(np.int64)
    bits = random.integers(0, 2**32, len(steps))
    x, y = transformed(np.array([steps >> 31 << 1, steps % 2**31 << 1, bits]))
    radius = np.sqrt(-2 * np.log((steps + 0.5) / 2**62))
    angle = ((bits.astype(np.int32) >> 8) + 0.5) * np.pi / 2**25
    along, across = radius * np.cos(angle) * (1 - (bits & 2)), radius * np.sin(angle)
    np.testing.assert_allclose(
        [x, y], np.where(bits & 1, [along, across], [across, along]), atol=3e-6
    )
    # The least uniform value is 2^−63, and it gives the largest radius.
    assert np.hypot(x, y).max() == pytest.approx(np.sqrt(-2 * np.log(2.0**-63)), abs=1e-3)


@pytest.mark.parametrize("sigmas", [4, 6, 8, 8.5])
def test_the_tail(sigmas):
    """A value can only be so large if the radius is, so just those radii are drawn."""
    random, count = np.random.default_rng(2), 1 << 20
    most = int(2**62 * np.exp(-((sigmas - 0.01) ** 2) / 2))
    steps = random.integers(0, most, count)
    halves = np.array([steps >> 31 << 1, steps % 2**31 << 1, random.integers(0, 2**32, count)])
    share = stats.norm.sf(sigmas) / (most / 2**62)
    for values in transformed(halves):
        for beyond in (values > sigmas, values < -sigmas):
            assert stats.binomtest(int(beyond.sum()), count, share).pvalue > FALSE_ALARM / 16


def test_the_distribution(noise):
    edges = np.concatenate([[-np.inf], np.linspace(-4.5, 4.5, 901), [np.inf]])
    expected = len(noise) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(noise, edges)[0], expected).pvalue > FALSE_ALARM
    assert abs(noise.mean(dtype=float)) < Z / np.sqrt(len(noise))
    assert abs(np.square(noise).mean(dtype=float) - 1) < Z * np.sqrt(2 / len(noise))


@pytest.mark.parametrize("function", [np.positive, np.abs])
def test_lanes_pairs_and_rounds_are_independent(noise, function):
    """Every two of the 1,024 places of two successive rounds, in value and in size."""
    rows = function(noise).reshape(-1, 4 * PAIRS_PER_PASS)
    scores = np.corrcoef(rows.T, dtype=np.float32)[
        np.triu_indices(4 * PAIRS_PER_PASS, 1)
    ] * np.sqrt(len(rows))
    assert np.abs(scores).max() < stats.norm.isf(FALSE_ALARM / 2 / len(scores))
    assert abs(np.square(scores).mean() - 1) < Z * np.sqrt(2 / len(scores))


def test_both_float_types_and_any_length_get_the_same_noise(noise):
    for count in (0, 1, 513):
        received = gaussian.add_noise(np.full(count, 3.0), 0.5, np.random.default_rng(0))
        assert np.array_equal(received, 3 + 0.5 * noise[:count].astype(float))
