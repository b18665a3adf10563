"""Constellations at half-integer rates, and the receivers of constellations under fading."""

import numpy as np
import pytest
from oracles import LatticeOracle

import simlab
from simlab.codes import gf2
from simlab.lattices.half_steps import quarter_turn

TURNABLE = ["z2", "z6", "d4", "e8", "bw16", "leech"]


def every_message(bits):
    return gf2.digits(np.arange(1 << bits), bits)


def random_messages(constellation, count=300):
    return np.random.default_rng(0).integers(0, 2, (count, constellation.message_bits))


@pytest.mark.parametrize("name", TURNABLE)
def test_the_quarter_turn_takes_the_lattice_onto_itself(name):
    lattice = simlab.lattice(name, scale=0.7)
    turn = quarter_turn(lattice)
    assert np.array_equal(turn @ turn, -np.eye(lattice.dimension))
    assert np.array_equal(turn.T, -turn)
    assert abs(np.linalg.det(lattice.coordinates(lattice.basis @ turn))) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "rate"), [(n, 2.5) for n in TURNABLE] + [("e8", 0.5), ("d4", 15.5)]
)
def test_points_lie_in_the_cell_of_the_shaping_lattice_and_give_back_their_bits(name, rate):
    lattice = simlab.lattice(name)
    constellation = simlab.Constellation(lattice, rate)
    assert constellation.message_bits == rate * lattice.dimension
    points = constellation.encode(messages := random_messages(constellation))
    lattice.coordinates(points - points[0])
    shaping = (
        2 ** (rate - 0.5) * lattice.basis @ (np.eye(lattice.dimension) + quarter_turn(lattice))
    )
    assert not LatticeOracle(shaping).closest(points[:40]).any()
    assert np.array_equal(constellation.decode(points), messages)


@pytest.mark.parametrize(("name", "rate"), [("z2", 0.5), ("z2", 3.5), ("d4", 2.5), ("e8", 1.5)])
def test_all_points_differ_and_have_the_stated_energy(name, rate):
    constellation = simlab.Constellation(simlab.lattice(name), rate)
    points = constellation.encode(every_message(constellation.message_bits))
    assert len(np.unique(points.round(3), axis=0)) == len(points)
    assert constellation.energy == pytest.approx(np.mean(points**2))


def test_half_a_bit_more_doubles_the_energy():
    energies = [simlab.Constellation(simlab.lattice("e8"), b).energy for b in (4, 4.5, 5)]
    assert np.diff(np.log2(energies)) == pytest.approx([1, 1], abs=0.01)


@pytest.mark.parametrize(
    ("name", "rate", "nearest"),
    [
        ("e8", 2.25, "2 or 2.5"),
        ("e8", 0, "0.5"),
        ("e8", 17, "16"),
        ("z3", 2.5, "2 or 3"),
        ("a2", 0.5, "1"),
    ],
)
def test_another_rate_is_refused_with_the_nearest(name, rate, nearest):
    with pytest.raises(simlab.InputError, match=f"so use {nearest}$"):
        simlab.Constellation(simlab.lattice(name), rate)


def faded(constellation, sigma):
    random = np.random.default_rng(1)
    sent = constellation.encode(random_messages(constellation))
    gains = random.rayleigh(0.5**0.5, sent.shape) * (random.random(sent.shape) < 0.95)
    return gains * sent + sigma * random.standard_normal(sent.shape), gains


@pytest.mark.parametrize(
    ("basis", "rate"),
    [("z2", 2), ("z2", 1.5), ("a2", 3), ("d4", 2), ("e8", 1), ([[3, 4], [-4, 3]], 2)],
)
def test_under_fading_ml_is_as_likely_as_the_best_of_all_points(basis, rate):
    lattice = simlab.lattice(basis) if isinstance(basis, str) else simlab.Lattice(basis)
    constellation = simlab.Constellation(lattice, rate, receiver="ml")
    received, gains = faded(constellation, constellation.energy**0.5 / 2)
    chosen = constellation.encode(constellation.decode(received, gains=gains))
    every = constellation.encode(every_message(constellation.message_bits))
    least = ((received[:, None] - gains[:, None] * every) ** 2).sum(axis=2).min(axis=1)
    assert ((received - gains * chosen) ** 2).sum(axis=1) == pytest.approx(least)


def test_under_fading_mmse_minimises_the_regularised_distance_over_the_lattice():
    """The oracle decodes (y, 0) in the lattice of the vectors (g·x, x·σ/√Es)."""
    lattice, sigma = simlab.lattice("d4"), 0.4
    mmse = simlab.Constellation(lattice, 2, receiver="mmse")
    received, gains = faded(mmse, sigma)
    shift, prior = mmse.encode(np.zeros(8)), sigma / mmse.energy**0.5
    best = []
    for y, g in zip(received, gains, strict=True):
        oracle = LatticeOracle(np.hstack([lattice.basis * g, lattice.basis * prior]))
        best.append(oracle.closest([np.hstack([y - g * shift, -prior * shift])])[0, 4:] / prior)
    expected = simlab.Constellation(lattice, 2).decode(best + shift)
    assert np.array_equal(mmse.decode(received, sigma, gains), expected)
