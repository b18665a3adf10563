"""Voronoi constellations: their points, labels, energy and receivers."""

import itertools

import numpy as np
import pytest
from oracles import LatticeOracle
from running import Z, blocks, simulate

import simlab

SMALL = [("a2", 1), ("a2", 3), ("d4", 2), ("d5*", 1), ("e6", 1), ("e8", 1), ("z2", 2)]


def every_point(name, bits, **keys):
    constellation = simlab.Constellation(simlab.lattice(name), bits, **keys)
    messages = np.array(list(itertools.product((0, 1), repeat=constellation.message_bits)))
    return constellation, messages, constellation.encode(messages)


@pytest.mark.parametrize(("name", "bits"), SMALL)
def test_points_are_distinct_strictly_inside_and_quiet(name, bits):
    constellation, messages, points = every_point(name, bits)
    lattice = constellation.lattice
    assert np.array_equal(constellation.decode(points), messages)
    assert len(np.unique(lattice.coordinates(points - points[0]), axis=0)) == len(messages)
    walls = 2**bits * LatticeOracle(lattice.basis).short_vectors(4 * lattice.min_norm, 20_000)
    assert ((walls**2).sum(axis=1) / 2 - np.abs(points @ walls.T)).min() > 1e-9
    assert constellation.energy == pytest.approx((points**2).sum(axis=1).mean() / lattice.dimension)
    for shift in np.random.default_rng(0).random((10, lattice.dimension)) @ lattice.basis:
        moved = (points + shift) / 2**bits
        other = 4**bits * ((moved - lattice.closest(moved)) ** 2).sum(axis=1).mean()
        assert constellation.energy * lattice.dimension < other * 1.001


def test_leech_with_2_to_the_96_points():
    leech, random = simlab.lattice("leech"), np.random.default_rng(1)
    constellation = simlab.Constellation(leech, 4)
    messages = random.integers(0, 2, (100, 200, 96))
    points = constellation.encode(messages)
    assert np.array_equal(constellation.decode(points + random.normal(0, 0.2, 24)), messages)
    assert not leech.closest(points / 16).any()
    energies = (points**2).mean(axis=2)
    deviation = energies.std() / np.sqrt(energies.size)
    assert constellation.energy == pytest.approx(energies.mean(), abs=Z * deviation)
    # A tie across the wall halfway to 16v needs point·v to be whole.
    steps = leech.shells()[32]
    products = steps @ points[0, 0]
    assert np.abs(products - products.round()).min() > 1e-10
    # Unrelated labels would differ in 48 bits. The bound of 15 is only a regression limit.
    flipped = constellation.decode(points[0, 0] + steps[::50]) != messages[0, 0]
    assert flipped.sum(axis=1).mean() < 15


@pytest.mark.parametrize(("name", "bits"), SMALL)
def test_ml_finds_the_closest_point_of_the_constellation(name, bits):
    constellation, messages, points = every_point(name, bits, receiver="ml")
    x = np.random.default_rng(2).normal(0, 1.5 * points.std(), (500, points.shape[1]))
    closest = np.linalg.norm(x[:, None] - points, axis=2).argmin(axis=1)
    assert np.array_equal(constellation.decode(x), messages[closest])
    assert constellation.decode(np.empty((0, points.shape[1]))).shape == (0, messages.shape[1])
    assert constellation.encode([]).shape == (0, points.shape[1])


def test_receivers_rank_as_they_should_and_the_results_name_them():
    schemes = [{"lattice": "d4", "bits_per_dim": 1, "receiver": r} for r in ("ml", "mmse", None)]
    result = simulate(schemes, ebn0_db=2, stop=blocks(40_000))
    table = result.table
    assert (table["bler_high"][:2].to_numpy() < table["bler_low"][1:].to_numpy()).all()
    assert table["receiver"].tolist() == ["ml", "mmse", "lattice"]
    assert table["exact"].tolist() == [True, False, False]
    assert "d4 (1 bit/dim, lattice decoding): this is lattice decoding, so not max" in str(result)


def test_4_pam_agrees_with_aff3ct():
    """Bit errors and frames of 4,003 bits, from the AFF3CT project's reference traces (2018)."""
    trace = {0: (302_635, 537), 6: (58_697, 529), 12: (660, 1172)}
    scheme = {"lattice": "z8", "bits_per_dim": 2}
    for row in simulate([scheme], ebn0_db=list(trace), stop={"precision": 0.02}).table.itertuples():
        errors, frames = trace[row.ebn0_db]
        deviation = np.sqrt(1 / errors + 1 / row.bit_errors)
        assert row.ber == pytest.approx(errors / (4003 * frames), rel=Z * deviation)


@pytest.mark.parametrize(
    ("scheme", "axis", "message"),
    [
        ({"lattice": "e8"}, "ebn0_db", "sweep vnr_db, or add bits_per_dim"),
        ({"lattice": "e8", "bits_per_dim": 1}, "vnr_db", "or remove bits_per_dim"),
        ({"code": "golay24"}, "vnr_db", "make it a lattice with lattice: construction-a"),
        ({"code": "golay24", "bits_per_dim": 1}, "ebn0_db", "has its own rate"),
        ({"lattice": "e8", "bits_per_dim": 1.25}, "ebn0_db", "use 1 or 1.5"),
        ({"lattice": "e8", "receiver": "ml"}, "vnr_db", "belongs to a lattice with bits_per_dim"),
        ({"lattice": "d100", "bits_per_dim": 1, "receiver": "ml"}, "ebn0_db", "or mmse"),
    ],
)
def test_a_refusal_names_the_fix(scheme, axis, message):
    with pytest.raises(simlab.InputError, match=message):
        simulate([scheme], **{axis: 1})


@pytest.mark.long
def test_labels_do_not_depend_on_rounding():
    """Scaling by 3 changes every last digit, as another machine might."""
    messages = np.random.default_rng(0).integers(0, 2, (50, 32))
    for name in ("e7*", "e8", "k12", "bw16"):
        plain, scaled = (simlab.Constellation(simlab.lattice(name, scale=s), 1) for s in (1, 3))
        bits = messages[:, : plain.message_bits]
        np.testing.assert_allclose(3 * plain.encode(bits), scaled.encode(bits), atol=1e-9)
