"""The plain forms of §2.11, against the kernel for A_n and against fpylll's enumeration."""

import numpy as np
import pytest
from oracles import LatticeOracle

import simlab
from simlab.lattices.decoders.paper_zero_sum import (
    closest_a2,
    closest_a3,
    closest_by_selection,
    closest_by_sorting,
)

GENERAL = [closest_by_sorting, closest_by_selection]
SPECIAL = [(closest_a2, 2), (closest_a3, 3)]


def simple_roots(n):
    return np.eye(n, n + 1) - np.eye(n, n + 1, 1)


def inputs(n):
    random, shape = np.random.default_rng(n), (100, n + 1)
    points = random.integers(-3, 4, (100, n)) @ simple_roots(n)
    # Projected onto the plane, a vector of zeros and ones is a vertex of the Voronoi cell.
    corners = random.permuted(np.tri(n, n + 1)[np.arange(100) % n], axis=1)
    return {
        "lattice points": points,
        "near points": points + 0.3 * random.standard_normal(shape),
        "uniform": random.uniform(-5, 5, shape),
        "far from the plane": random.uniform(-5, 5, shape) + 100.3,
        "midway between points": points / 2,
        "ties on a grid": random.integers(-8, 9, shape) / 4,
        "holes, with the largest discrepancies": points + corners,
        "zeros": np.zeros((1, n + 1)),
    }


def squared_distance_in_the_plane(x, points):
    error = x - points
    return ((error - error.mean(axis=1, keepdims=True)) ** 2).sum(axis=1)


@pytest.mark.parametrize(
    ("closest", "n"), [(each, n) for each in GENERAL for n in (1, 2, 3, 4, 7, 12, 19)] + SPECIAL
)
def test_a_plain_form_comes_as_close_as_the_kernel_and_the_oracle(closest, n):
    """A tie may be broken either way, so distances are compared and not points."""
    kernel, oracle = simlab.lattice(f"a{n}", decoder="fast"), LatticeOracle(simple_roots(n))
    for family, x in inputs(n).items():
        found = closest(x)
        assert np.array_equal(found, np.rint(found)), family
        assert not found.sum(axis=1).any(), family
        for other in (kernel.closest(x), oracle.closest(x)):
            ours, theirs = (squared_distance_in_the_plane(x, p) for p in (found, other))
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-10, err_msg=family)


@pytest.mark.parametrize(("closest", "n"), [(each, 100) for each in GENERAL] + SPECIAL)
@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_a_plain_form_works_on_the_last_axis_and_leaves_its_input_alone(closest, n, shape):
    x = np.random.default_rng(0).uniform(-5, 5, (*shape, n + 1))
    x.flags.writeable = False
    np.testing.assert_array_equal(closest(x), simlab.lattice(f"a{n}").closest(x), strict=True)
