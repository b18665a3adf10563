"""Lattices as objects: their constants, coordinates and scale."""

import re

import numpy as np
import pytest
from oracles import LatticeOracle, all_codewords
from subjects import subjects

import simlab
from simlab.lattices.niemeier import GLUE_CODES


@pytest.mark.parametrize("subject", subjects("lattice"), ids=str)
def test_constants_agree_with_an_enumeration_of_the_basis(subject):
    lattice = subject.build()
    oracle = LatticeOracle(lattice.basis)
    half = oracle.short_vectors(lattice.min_norm, at_most=100_000)
    assert 2 * len(half) == lattice.kissing_number
    np.testing.assert_allclose((half**2).sum(axis=1), lattice.min_norm)
    np.testing.assert_allclose(lattice.closest(half), half, atol=1e-9)
    assert lattice.volume**2 == pytest.approx(np.linalg.det(oracle.reduced @ oracle.reduced.T))


def test_leech_is_even_and_unimodular_with_196560_minimal_vectors():
    """The counts are from Conway and Sloane, "Sphere Packings, Lattices and Groups"."""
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
    assert scaled.nominal_gain_db == pytest.approx(10 * np.log10(2), abs=1e-4)
    assert np.array_equal(
        scaled.with_decoder("cosets").closest(x * scale), scaled.closest(x * scale)
    )


@pytest.mark.parametrize(
    ("name", "kissing_number", "gain"),
    [
        ("z5", 10, 0),
        ("a2", 6, 0.625),
        ("a3*", 8, 0.757),
        ("d4", 24, 1.505),
        ("d5-dual", 10, 1.204),
        ("e6", 72, 2.215),
        ("e6*", 54, 2.045),
        ("e7", 126, 2.580),
        ("e7*", 56, 2.191),
        ("e8", 240, 3.010),
        ("k12", 756, 3.635),
        ("bw16", 4320, 4.515),
        ("leech", 196_560, 6.021),
    ],
)
def test_published_constants(name, kissing_number, gain):
    """From Conway and Sloane, "Sphere Packings, Lattices and Groups"."""
    lattice = simlab.lattice(name)
    assert lattice.kissing_number == kissing_number
    assert lattice.nominal_gain_db == pytest.approx(gain, abs=5e-4)


@pytest.mark.parametrize("roots", GLUE_CODES)
def test_a_niemeier_lattice_is_even_and_unimodular_with_only_its_roots(roots):
    count = 0
    for family, n, power in re.findall(r"([ADE])(\d+)\^?(\d*)", roots):
        n = int(n)
        each = {"A": n * (n + 1), "D": 2 * n * (n - 1), "E": {6: 72, 7: 126, 8: 240}.get(n)}
        count += each[family] * int(power or 1)
    lattice = simlab.lattice("niemeier", roots=roots)
    gram = lattice.basis @ lattice.basis.T
    np.testing.assert_allclose(gram, gram.round(), atol=1e-9)
    assert not (gram.round().diagonal() % 2).any()
    assert (lattice.dimension, lattice.volume) == (24, pytest.approx(1))
    assert (lattice.min_norm, lattice.kissing_number) == (2, count)


def test_there_are_23_niemeier_lattices_however_they_are_spelt():
    assert len(GLUE_CODES) == 23
    for roots in ("e6 d7 a11", "A_11+D_7+E_6"):
        assert simlab.lattice("niemeier", roots=roots).kissing_number == 288
    assert simlab.lattice("niemeier", roots="24A1").kissing_number == 48


def test_shells_follow_the_theta_series_of_e8():
    """E8 has 240 times the sum of the cubes of the divisors of m vectors of norm 2m."""
    shells = simlab.lattice("e8", scale=3).shells(54)
    assert {norm: len(rows) for norm, rows in shells.items()} == {18: 240, 36: 2160, 54: 6720}
    assert len(np.unique(shells[36], axis=0)) == 2160


@pytest.mark.parametrize("name", ["a2", "a5", "a4*", "e6", "e7*"])
def test_a_lattice_in_a_subspace_projects_its_input(name):
    lattice = simlab.lattice(name)
    x = np.random.default_rng(0).normal(size=(200, lattice.basis.shape[1]))
    assert lattice.dimension == int(name[1]) < x.shape[1]
    np.testing.assert_allclose(lattice.closest(x + 1000), lattice.closest(x), atol=1e-9)
