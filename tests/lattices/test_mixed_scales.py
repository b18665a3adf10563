"""One very long direction does not blur the search along the short ones."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from oracles import LatticeOracle

import simlab

LONG = 2.0**30


def targets(width):
    """The first coordinate lies up to nearly half a long step from the origin."""
    x = np.random.default_rng(0).uniform(-20, 20, (200, width))
    x[:, 0] *= LONG / 41
    return x


def test_the_origin_is_nearer_than_the_next_plane():
    lattice = simlab.lattice("custom", basis=[[LONG, 0, 0], [0, 10, 0], [0, 5, 9]])
    assert lattice.closest([5e8, 0, 5]).tolist() == [0, 0, 0]


@pytest.mark.parametrize("name", ["e8", "d4", "bw16"])
def test_a_search_beside_a_long_vector(name):
    short = simlab.lattice(name).basis
    basis = np.pad(short, ((1, 0), (1, 0)))
    basis[0, 0], x = LONG, targets(len(basis))
    found = simlab.Lattice(basis).closest(x)
    assert not found[:, 0].any()
    np.testing.assert_allclose(found[:, 1:], LatticeOracle(short).closest(x[:, 1:]), atol=1e-9)


@pytest.mark.parametrize("part", ["d8", {"lattice": "custom", "basis": simlab.lattice("d8").basis}])
def test_cosets_beside_a_long_vector(part):
    inner = {"lattice": "direct-sum", "parts": [{"lattice": "z1", "scale": LONG}, part]}
    lattice, x = simlab.lattice("superlattice", sublattice=inner, glue=[0] + 8 * [0.5]), targets(9)
    expected = LatticeOracle(simlab.lattice("e8").basis).closest(x[:, 1:])
    np.testing.assert_allclose(lattice.closest(x)[:, 1:], expected, atol=1e-9)


def test_a_constellation_beside_a_long_vector():
    lattice = simlab.Lattice([[LONG, 0, 0], [0, 10, 0], [0, 5, 9]])
    constellation = simlab.Constellation(lattice, 2, receiver="ml")
    messages = np.array(list(itertools.product((0, 1), repeat=6)))
    exactly = np.vectorize(Fraction, [object])
    points, x = exactly(constellation.encode(messages)), 2 * targets(3)[:40]
    nearest = [((points - exactly(row)) ** 2).sum(axis=1).argmin() for row in x]
    assert np.array_equal(constellation.decode(x), messages[nearest])
