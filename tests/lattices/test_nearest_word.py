"""The ML receiver of a constellation, against every one of its points or all the nearer ones."""

import functools

import numpy as np
import pytest

import simlab
from simlab.lattices import nearest_word, receivers

rng = np.random.default_rng


@functools.cache
def constellation(name, bits, **keys):
    return simlab.Constellation(simlab.lattice(name, **keys), bits, receiver="ml")


def every_point(points, start=0, count=None):
    numbers = start + np.arange(count or 2**points.message_bits)
    return points.encode(numbers[:, None] >> np.arange(points.message_bits) & 1)


def noisy(points, count, ebn0_db, *, faded, seed=0):
    """Return what is received, and the gains."""
    sent = points.encode(rng(seed).integers(0, 2, (count, points.message_bits)))
    gains = rng(seed + 1).rayleigh(0.5**0.5, sent.shape) if faded else np.ones(sent.shape)
    sigmas = np.sqrt(points.energy / (2 * points.bits_per_dim) / 10 ** (np.array(ebn0_db) / 10))
    noise = np.resize(sigmas, (count, 1)) * rng(seed + 2).normal(size=sent.shape)
    return gains * sent + noise, gains


def decided_distances(points, y, gains, *, faded):
    decided = points.encode(points.decode(y, gains=gains if faded else None))
    return np.square(y - gains * decided).sum(axis=1)


def least_distances(candidates, y, gains):
    squares = gains**2 @ (candidates**2).T - 2 * (gains * y) @ candidates.T
    return squares.min(axis=1) + np.square(y).sum(axis=1)


@pytest.fixture
def never_listed(monkeypatch):
    """Make even small constellations use the search, which they would not need."""
    monkeypatch.setattr(nearest_word, "_ALWAYS_LISTED", 0)
    monkeypatch.setattr(nearest_word, "MOST_LISTED", 0)
    monkeypatch.setattr(nearest_word, "_EVER_LISTED", 0)


@pytest.mark.parametrize("faded", [False, True])
@pytest.mark.parametrize(
    ("name", "bits", "keys"),
    [
        ("a2", 6, {}),
        ("d4", 3.5, {"scale": 0.37}),
        ("z4", 2.5, {}),
        ("z5", 3, {"rotation": "diverse"}),
        ("e7", 2, {}),
        ("d5*", 3, {}),
        ("e8", 2, {}),
        ("e8", 1.5, {"rotation": "diverse"}),
        ("k12", 1, {}),
        ("bw16", 1, {}),
        ("custom", 3, {"basis": tuple(map(tuple, rng(5).normal(size=(5, 5))))}),
    ],
)
def test_against_every_point(name, bits, keys, faded, never_listed):
    points = constellation(name, bits, **keys)
    y, gains = noisy(
        points, 160, [-6 if points.lattice.dimension < 9 else 2, 0, 4, 12], faded=faded
    )
    if faded:  # Some coordinates are lost, or nearly.
        gains[::5, 1], gains[::7, 0] = 0, 1e-5
    expected = least_distances(every_point(points), y, gains)
    np.testing.assert_allclose(decided_distances(points, y, gains, faded=faded), expected, 1e-9)


@pytest.mark.long
def test_leech_at_one_bit_against_all_its_points():
    points = constellation("leech", 1)
    plain, faded = (noisy(points, 12, [-1, 1, 3], faded=each, seed=7) for each in (False, True))
    y, gains = (np.vstack(pair) for pair in zip(plain, faded, strict=True))
    pieces = (every_point(points, start, 1 << 16) for start in range(0, 1 << 24, 1 << 16))
    expected = np.min([least_distances(piece, y, gains) for piece in pieces], axis=0)
    found = [decided_distances(points, *plain, faded=False)]
    found.append(decided_distances(points, *faded, faded=True))
    np.testing.assert_allclose(np.concatenate(found), expected, 1e-9)


@pytest.mark.parametrize("faded", [False, True])
@pytest.mark.parametrize(
    ("name", "bits", "ebn0_db"),
    [("leech", 2, 6), ("leech", 1.5, 5), ("leech", 5, 19), ("bw16", 2.5, 6), ("e8", 4, 8)],
)
@pytest.mark.long
def test_no_nearer_lattice_point_is_in_a_large_constellation(name, bits, ebn0_db, faded):
    """A lattice point is in it if a lattice decoder's label for that point leads back to it."""
    points, outside = constellation(name, bits), 0
    reducing = simlab.Constellation(points.lattice, bits, receiver="lattice")
    y, gains = noisy(points, 40, ebn0_db + 4 * faded, faded=faded)
    decisions = points.encode(points.decode(y, gains=gains if faded else None))
    for row, own, decided in zip(y, gains, decisions, strict=True):
        miss = row - own * decided
        steps = simlab.Lattice(points.lattice.basis * own).within(miss, miss @ miss * (1 - 1e-6))
        nearer = decided + steps / own
        assert (np.abs(reducing.encode(reducing.decode(nearer)) - nearer).max(axis=1) > 0.1).all()
        outside += bool(len(nearer))
    assert outside  # Otherwise the search would not have been needed.


def test_a_search_that_cannot_finish_says_so(monkeypatch):
    monkeypatch.setattr(receivers, "MOST_NODES", 1 << 20)
    with pytest.raises(simlab.InputError, match="gave up on a block that lies too far outside"):
        constellation("leech", 2).decode(1e4 * rng(0).normal(size=24))


def test_a_small_constellation_is_listed_instead():
    points, y = constellation("bw16", 1), 1e4 * rng(0).normal(size=(9, 16))
    expected = every_point(points)[(y @ every_point(points).T).argmax(axis=1)]
    np.testing.assert_allclose(points.encode(points.decode(y)), expected)


def test_a_lattice_beyond_the_sphere_decoder_is_refused():
    with pytest.raises(simlab.InputError, match=r"would take hours.*use the receiver lattice"):
        constellation("d100", 1)


@pytest.mark.long
def test_so_is_one_of_millions_whose_search_is_hopeless():
    points = constellation("a3", 7, rotation="diverse")
    y, gains = np.array([[-167.0, 142, -196, 174]]), np.array([[0, 0, 1.3, 0.5]])
    pieces = (every_point(points, start, 1 << 18) for start in range(0, 1 << 21, 1 << 18))
    expected = min(least_distances(piece, y, gains)[0] for piece in pieces)
    assert decided_distances(points, y, gains, faded=True)[0] == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("is_exact", [False, True])
def test_a_plugins_default_decoder_may_be_inexact_or_take_no_weights(is_exact):
    e8 = simlab.lattice("e8")
    simlab.register_lattice("mine")(lambda: simlab.Lattice(e8.basis))
    simlab.register_decoder("own", lattice="mine", exact=is_exact)(
        lambda _, x: e8.closest(x) if is_exact else np.rint(x @ np.linalg.inv(e8.basis)) @ e8.basis
    )
    assert simlab.lattice("mine").decoder == "own"
    points = simlab.Constellation(simlab.lattice("mine", decoder="sphere"), 2, receiver="ml")
    for faded in (False, True):
        y, gains = noisy(points, 100, [0], faded=faded)
        expected = least_distances(every_point(points), y, gains)
        np.testing.assert_allclose(decided_distances(points, y, gains, faded=faded), expected, 1e-9)
