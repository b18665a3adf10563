"""Lattices as objects: their constants, coordinates and scale."""

import numpy as np
import pytest
from oracles import LatticeOracle, all_codewords
from subjects import subjects

import simlab


@pytest.mark.parametrize("subject", subjects("lattice"), ids=str)
def test_constants_agree_with_an_enumeration_of_the_basis(subject):
    lattice = subject.build()
    half = LatticeOracle(lattice.basis).short_vectors(lattice.min_norm, at_most=100_000)
    assert 2 * len(half) == lattice.kissing_number
    np.testing.assert_allclose((half**2).sum(axis=1), lattice.min_norm)
    np.testing.assert_allclose(lattice.closest(half), half, atol=1e-9)
    assert lattice.volume**2 == pytest.approx(np.linalg.det(lattice.basis @ lattice.basis.T))


def test_leech_is_even_and_unimodular_with_196560_minimal_vectors():
    leech = simlab.lattice("leech")
    basis = leech.basis.astype(int)
    assert np.array_equal(basis, np.tril(basis))
    assert np.prod(basis.diagonal()) == 8**12 == leech.volume
    gram = basis @ basis.T
    assert not (gram % 8).any()
    assert not (gram.diagonal() % 16).any()
    half = LatticeOracle(leech.basis).short_vectors(32, at_most=100_000)
    assert ((half**2).sum(axis=1) == 32).all()
    _, shapes = np.unique(np.abs(half).max(axis=1), return_counts=True)
    assert (2 * shapes).tolist() == [97_152, 98_304, 1_104]  # (2^8), (3, 1^23) and (4^2)


def test_leech_is_in_the_coordinates_of_our_golay_code():
    leech = simlab.lattice("leech")
    points = np.vstack([2 * all_codewords(simlab.code("golay24").generator), [-3] + [1] * 23])
    assert np.array_equal(leech.coordinates(points) @ leech.basis, points)


@pytest.mark.parametrize(("name", "hole", "norm"), [("e8", 1, 1), ("leech", 4, 16), ("d4", 1, 1)])
def test_a_deep_hole_lies_at_the_covering_radius(name, hole, norm):
    for decoder in simlab.decoders(name):
        lattice = simlab.lattice(name, decoder=decoder)
        x = hole * np.eye(lattice.dimension)[0]
        assert ((lattice.closest(x) - x) ** 2).sum() == norm


@pytest.mark.parametrize("subject", subjects("lattice"), ids=str)
def test_coordinates_invert_the_basis(subject):
    lattice = subject.build()
    whole = np.random.default_rng(0).integers(-(10**6), 10**6, (3, 5, lattice.dimension))
    assert np.array_equal(lattice.coordinates(whole @ lattice.basis), whole)
    with pytest.raises(ValueError, match=r"points\[1\] is not in"):
        lattice.coordinates([lattice.basis[0], lattice.basis[0] / 2])


@pytest.mark.parametrize("scale", [1e-20, 0.3, 2, 1e20])
def test_scale_multiplies_everything(scale):
    plain, scaled = simlab.lattice("e8"), simlab.lattice("e8", scale=scale)
    x = np.random.default_rng(0).normal(size=(50, 8))
    np.testing.assert_allclose(scaled.closest(x * scale), plain.closest(x) * scale)
    np.testing.assert_allclose(scaled.basis, plain.basis * scale)
    assert scaled.min_norm == pytest.approx(2 * scale**2, rel=1e-12, abs=0)
    assert scaled.volume == pytest.approx(scale**8, rel=1e-12, abs=0)
    assert scaled.nominal_gain_db == pytest.approx(3.0103, abs=1e-4)
    assert np.array_equal(
        scaled.with_decoder("cosets").closest(x * scale), scaled.closest(x * scale)
    )


@pytest.mark.parametrize(("name", "gain"), [("z5", 0), ("d4", 1.505), ("leech", 6.021)])
def test_nominal_gains(name, gain):
    assert simlab.lattice(name).nominal_gain_db == pytest.approx(gain, abs=5e-4)
