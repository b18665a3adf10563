"""A lattice that was typed to a few decimals has the shells that were meant, or a warning."""

import numpy as np
import pytest

import simlab

A2 = [[1, 0], [0.5, 0.8660254]]
THIRD = -0.333333


def rotated(name):
    basis = simlab.lattice(name).basis
    return basis @ np.linalg.qr(np.random.default_rng(0).normal(size=2 * basis.shape[1:])).Q


@pytest.mark.parametrize(
    ("name", "keys", "kissing_number"),
    [
        ("custom", {"basis": A2}, 6),
        ("custom", {"gram": [[1, THIRD, THIRD], [THIRD, 1, THIRD], [THIRD, THIRD, 1]]}, 8),
        ("custom", {"basis": rotated("e8").round(6)}, 240),
        ("custom", {"basis": rotated("e7").astype(np.float32)}, 126),
        ("custom", {"basis": [[f"{x:.6g}" for x in row] for row in 1e-4 * rotated("k12")]}, 756),
        ("direct-sum", {"parts": [{"lattice": "custom", "basis": A2}, "z1"]}, 8),
    ],
)
def test_lengths_that_agree_to_the_last_digit_are_one_shell(name, keys, kissing_number):
    lattice = simlab.lattice(name, scale=3, **keys)
    with pytest.warns(simlab.InputWarning, match="are counted as equal"):
        assert lattice.kissing_number == kissing_number
    with pytest.warns(simlab.InputWarning, match="are counted as equal"):
        assert len(lattice.shells()[lattice.min_norm]) == kissing_number


def test_later_shells_are_joined_too():
    with pytest.warns(simlab.InputWarning, match="the 7 digits"):
        shells = simlab.Lattice(A2).shells(7)
    assert [len(rows) for rows in shells.values()] == [6, 6, 6, 12]  # A2's theta series.


def test_too_few_digits_to_be_sure_are_taken_as_typed():
    with pytest.warns(simlab.InputWarning, match="are kept apart; give more digits"):
        assert simlab.Lattice([[1, 0], [0.5, 0.866]]).kissing_number == 4


@pytest.mark.parametrize(
    ("basis", "kissing_number"),
    [
        ([[1, 0], [0.3, 0.95]], 2),
        ([[1, 0], [0, 1.0001234]], 2),
        ([[10**6, 0], [0, 10**6 + 1]], 2),
        ([[1, 0], [0.5, 0.75**0.5]], 6),
    ],
)
def test_lengths_that_the_digits_tell_apart_get_no_warning(basis, kissing_number):
    assert simlab.Lattice(basis).kissing_number == kissing_number
