"""Rotated lattices: their constants, their decoders, and their diversity."""

import itertools

import numpy as np
import pytest
from running import COUNTS, Z, simulate

import simlab

rng = np.random.default_rng


def product_distance(vectors):
    return np.abs(vectors.prod(axis=1)).min() ** (1 / vectors.shape[1])


# The cyclotomic values are those of Bayer-Fluckiger, Oggier and Viterbo (2004). For n = 4 and 7,
# they are the discriminants of the smallest totally real fields, to the power −1/2n.
@pytest.mark.parametrize(
    ("n", "distance"),
    [
        *zip([2, 3, 5, 6, 8], [0.66874, 0.52276, 0.38322, 0.34344, 0.28952], strict=True),
        (4, 725 ** (-1 / 8)),
        (7, 20134393 ** (-1 / 14)),
        (10, (5**5 * 11**8) ** (-1 / 20)),  # This field is the product of those for 2 and 5.
    ],
)
def test_the_product_distance_of_the_cubic_lattice(n, distance):
    reach = 2 if n < 8 else 1
    whole = np.array([z for z in itertools.product(range(-reach, reach + 1), repeat=n) if any(z)])
    basis = simlab.lattice(f"z{n}", rotation="diverse").basis
    assert product_distance(whole @ basis) == pytest.approx(distance, abs=1e-5)


# These are the distances that experiments/rotations.py prints.
@pytest.mark.parametrize(("name", "distance"), [("d4", 0.45850), ("e8", 0.26590)])
def test_an_algebraic_distance_holds_for_longer_vectors_too(name, distance):
    shells = simlab.lattice(name, rotation="diverse").shells(16)
    assert product_distance(np.vstack(list(shells.values()))) == pytest.approx(distance, abs=1e-5)


def test_a_searched_rotation_beats_most_random_ones():
    def distance(rotation):
        return product_distance(simlab.lattice("k12", rotation=rotation).shells().popitem()[1])

    assert distance("diverse") > np.quantile([distance({"random": s}) for s in range(1, 21)], 0.8)


@pytest.mark.parametrize("rotation", ["diverse", {"random": 5}])
@pytest.mark.parametrize("name", ["z6", "a2", "d4", "e7", "e8", "leech"])
def test_a_rotated_lattice_keeps_its_constants_and_its_decoder(name, rotation):
    plain, turned = simlab.lattice(name, scale=3), simlab.lattice(name, scale=3, rotation=rotation)
    for constant in ("min_norm", "kissing_number", "volume"):
        assert getattr(turned, constant) == pytest.approx(getattr(plain, constant))
    assert turned.decoder == plain.decoder
    np.testing.assert_allclose(
        turned.basis @ turned.basis.T, plain.basis @ plain.basis.T, atol=1e-9
    )
    x, searched = 9 * rng(0).normal(size=(30, plain.basis.shape[1])), simlab.Lattice(turned.basis)
    np.testing.assert_allclose(found := turned.closest(x), searched.closest(x), atol=1e-9)
    np.testing.assert_allclose(turned.coordinates(found) @ turned.basis, found, atol=1e-9)
    for row, weights in zip(x[:5], rng(1).exponential(size=x.shape), strict=False):
        stretched = simlab.Lattice(turned.basis * weights**0.5).closest(row * weights**0.5)
        np.testing.assert_allclose(
            turned.closest(row, weights), stretched / weights**0.5, atol=1e-7
        )


@pytest.mark.parametrize(("name", "bits"), [("z4", 2), ("d4", 1.5), ("e8", 0.5), ("e8", 2)])
def test_its_constellations_are_the_same_but_turned(name, bits):
    matrix = np.linalg.qr(rng(0).normal(size=(int(name[1]),) * 2)).Q
    plain, turned = (
        simlab.Constellation(simlab.lattice(name, rotation=each), bits) for each in (None, matrix)
    )
    messages = rng(1).integers(0, 2, (200, plain.message_bits))
    assert turned.energy == pytest.approx(plain.energy, rel=1e-3)
    assert (turned.decode(turned.encode(messages)) == messages).all()
    turned.lattice.coordinates(np.diff(plain.encode(messages), axis=0) @ matrix)


def test_a_typed_matrix_is_made_orthogonal_and_wrong_ones_are_refused():
    np.savetxt("turn.txt", [[0.8507, -0.5257], [0.5257, 0.8507]])
    basis = simlab.lattice("z2", rotation="turn.txt").basis
    np.testing.assert_allclose(basis @ basis.T, np.eye(2), atol=1e-15)
    np.testing.assert_allclose(basis, np.loadtxt("turn.txt"), atol=1e-4)
    for rotation, message in [
        ([[1, 1], [0, 1]], "must be orthogonal"),
        (np.eye(3), "must be 2 × 2"),
        ("diverce", 'did you mean "diverse"'),
        ([[1e200, 0], [0, 1]], "must be orthogonal"),
        ("random", "must be diverse"),
        (30, "must be diverse"),
        ({"seed": 3}, "must be diverse"),
        ({"random": -1}, "the seed of a rotation"),
    ]:
        with pytest.raises(simlab.InputError, match=message):
            simlab.lattice("z2", rotation=rotation)


def test_a_plugins_own_parameter_wins_and_its_own_rotation_stays():
    simlab.register_lattice("mine")(lambda rotation=1: simlab.lattice("z2", scale=rotation))
    simlab.register_lattice("turned")(lambda: simlab.lattice("d4", rotation="diverse"))
    assert simlab.lattice("mine", rotation=5).min_norm == 25
    simlab.register_lattice("any")(lambda **keys: simlab.lattice("z2", scale=keys["rotation"]))
    assert simlab.lattice("any", rotation=5).min_norm == 25
    x, twice = rng(0).normal(size=(50, 4)), simlab.lattice("turned", rotation={"random": 1})
    for lattice in (simlab.lattice("turned"), twice):
        np.testing.assert_allclose(
            lattice.closest(x), simlab.Lattice(lattice.basis).closest(x), atol=1e-9
        )


@pytest.mark.long
def test_a_rotation_helps_in_fading_alone_and_is_stored():
    schemes = [
        {"lattice": "d4", "bits_per_dim": 1, "receiver": "ml", "channel": channel} | rotation
        for channel in ("rayleigh", "awgn")
        for rotation in ({}, {"rotation": "diverse"}, {"rotation": {"random": 2}})
    ]
    stop = {"block_errors": None, "max_blocks": 200_000}
    faded = simulate(schemes[:3], sweep={"ebn0_db": 18}, stop=stop)
    assert faded.table["bler"][1] < faded.table["bler"][0] / 2
    assert "rotation random 2" in faded.table["scheme"][2]
    again = simlab.run(faded.experiment, formats=[], quiet=True)
    assert again.table[COUNTS].equals(faded.table[COUNTS])
    plain, *others = simulate(schemes[3:], sweep={"ebn0_db": 3}, stop=stop).table["bler"]
    assert others == pytest.approx([plain] * 2, abs=Z * (2 * plain / 200_000) ** 0.5)


@pytest.mark.parametrize("coding", ["entropy", "fixed"])
def test_it_quantizes_like_the_lattice_that_it_was(coding):
    x = rng(0).normal(size=100_000)
    plain, turned = (
        simlab.Quantizer(simlab.lattice("e8", rotation=each), 3, coding=coding).quantize(x)
        for each in (None, "diverse")
    )
    assert np.mean((simlab.dequantize(turned.data) - x) ** 2) == pytest.approx(turned.mse)
    assert turned.sqnr_db == pytest.approx(plain.sqnr_db, abs=0.4)
