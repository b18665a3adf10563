"""Lattices from a user's basis or Gram matrix: skewed, flat, singular or too large."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracles import LatticeOracle

import simlab


def skewed(basis, shears, seed=0):
    """Another basis of the same lattice, in exact integers."""
    rows, random = basis.astype(int).astype(object), np.random.default_rng(seed)
    for _ in range(shears):
        i, j = random.choice(len(rows), 2, replace=False)
        rows[i] += int(random.choice([-2, -1, 1, 2])) * rows[j]
    return rows.astype(np.int64)


@pytest.mark.parametrize(
    ("basis", "target", "closest"),
    [
        ([[1, 2], [3, 4]], [1, 2], [1, 2]),
        ([[1, 2], [3, 4]], [0.4, 0.9], [0, 0]),
        ([[3, 4]], [4, 4], [3, 4]),
        ([[1, 0], [10**15, 1]], [2.2, -7.6], [2, -8]),
        ([[1e-6, 0], [0, 1e6]], [3.4e-6, 1.6e6], [3e-6, 2e6]),
    ],
)
def test_small_cases(basis, target, closest):
    found = simlab.lattice("custom", basis=basis).closest(target)
    np.testing.assert_allclose(found, closest, rtol=1e-15)


def test_a_very_skewed_basis_of_leech():
    leech = simlab.lattice("leech")
    basis = skewed(leech.basis, 600)
    assert np.abs(basis).max() > 1e10
    custom = simlab.lattice("custom", basis=basis)
    x = np.random.default_rng(0).uniform(-9, 9, (100, 24))
    assert np.array_equal(custom.closest(x), leech.closest(x))
    assert np.array_equal(custom.basis, basis)
    assert (custom.min_norm, custom.kissing_number) == (32, 196_560)
    assert custom.volume == pytest.approx(8**12)


def test_a_skewed_gram_matrix_of_e8():
    basis = skewed(2 * simlab.lattice("e8").basis, 50)
    custom = simlab.lattice("custom", gram=basis @ basis.T // 4)
    assert np.abs(basis).max() > 300
    assert (custom.min_norm, custom.kissing_number) == (pytest.approx(2), 240)
    np.testing.assert_allclose(custom.basis @ custom.basis.T, basis @ basis.T / 4)


@given(arrays(int, st.tuples(st.integers(1, 5), st.just(5)), elements=st.integers(-50, 50)))
def test_any_small_integer_basis(basis):
    assume(np.linalg.matrix_rank(basis) == len(basis))
    x = np.random.default_rng(0).uniform(-99, 99, (10, 5))
    points = simlab.lattice("custom", basis=basis).closest(x), LatticeOracle(basis).closest(x)
    np.testing.assert_allclose(*(np.linalg.norm(x - each, axis=1) for each in points))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"basis": [[1, 2], [2**0.5, 8**0.5]]}, "generate no lattice"),
        ({"basis": [[1, 0], [0, 1], [1, np.pi]]}, "if yours are columns, transpose it"),
        ({"basis": [[0, 0]]}, "singular"),
        ({"basis": [[1, np.nan]]}, "must be finite"),
        ({"basis": [[2**53 + 1]]}, "would round"),
        ({"gram": [[1, 2], [2, 1]]}, "not positive definite"),
        ({"gram": [[2, 1], [0, 2]]}, "symmetric"),
        ({}, "exactly one of basis and gram"),
        ({"basis": np.eye(200)}, "the limit is 80"),
        ({"basis": np.random.default_rng(0).normal(size=(78, 78))}, "the limit is 1e10"),
    ],
)
def test_a_refusal_gives_the_reason(parameters, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.lattice("custom", **parameters)


@pytest.mark.parametrize(
    ("rows", "volume", "kissing_number"),
    [
        ([[2, 0], [0, 2], [1, 1]], 2, 4),
        ([[0, 0], [6, 0], [10, 0], [0, 3], [0, 3]], 6, 2),
        ([[1, 0], [-0.5, 0.75**0.5], [-0.5, -(0.75**0.5)]], 0.75**0.5, 6),
        ([[1, 0], [0, 1], ["1/3", "1/3"]], 1 / 3, 2),
        (simlab.lattice("e8").shells()[2], 1, 240),
    ],
)
def test_dependent_rows_generate_a_lattice(rows, volume, kissing_number):
    lattice = simlab.lattice("custom", basis=rows)
    assert (lattice.volume, lattice.kissing_number) == (pytest.approx(volume), kissing_number)


def test_a_singular_square_basis_may_be_a_slip_and_gets_a_warning():
    with pytest.warns(simlab.InputWarning, match="2 rows generate a lattice of dimension 1"):
        assert np.abs(simlab.Lattice([[2, 4], [3, 6]]).basis).tolist() == [[1, 2]]


def test_a_list_of_vectors_that_would_not_fit_is_refused():
    for norm in (48, 4800):
        with pytest.raises(simlab.InputError, match=r"too many|the limit is"):
            simlab.lattice("leech").shells(norm)


@pytest.mark.long
def test_a_long_search_answers_ctrl_c():
    program = """if True:
        import numpy as np, simlab
        random = np.random.default_rng(0)
        lattice = simlab.lattice("custom", basis=random.normal(size=(50, 50)))
        lattice.closest(np.zeros(50))
        print(flush=True)
        lattice.closest(100 * random.random((1_000_000, 50)))
    """
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as child:
        try:
            child.stdout.readline()
            time.sleep(1.5)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()
