"""The script that makes the reference figures is itself checked, against fpylll and textbooks."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conditional_sampling import e8, golay, leech
from fpylll import LLL, IntegerMatrix
from oracles import LatticeOracle
from plain_decoders import (
    WORDS,
    closest_construction_a,
    closest_e8,
    closest_leech,
    squared_distance,
)

GENERATOR = WORDS[1 << np.arange(12)]


def checkerboard(n):
    """Return vectors that span D_n."""
    return np.eye(n, dtype=int) + np.eye(n, dtype=int)[0]


@pytest.mark.parametrize(
    ("closest", "spanning", "divisor", "volume"),
    [
        (closest_e8, [2 * checkerboard(8), [1] * 8], 2, 1),
        (closest_construction_a, [2 * np.eye(24, dtype=int), GENERATOR], 1, 2**12),
        (closest_leech, [4 * checkerboard(24), 2 * GENERATOR, [-3] + [1] * 23], 1, 8**12),
    ],
    ids=["e8", "construction-a", "leech"],
)
def test_a_plain_decoder_agrees_with_enumeration(closest, spanning, divisor, volume):
    reduced = LLL.reduction(IntegerMatrix.from_matrix(np.vstack(spanning).tolist()))
    basis = np.array([list(row) for row in reduced if any(row)]) / divisor
    assert abs(np.linalg.det(basis)) == pytest.approx(volume)
    x = np.random.default_rng(0).uniform(-8, 8, (300, len(basis)))
    np.testing.assert_allclose(closest(x), LatticeOracle(basis).closest(x), atol=1e-9)


@pytest.mark.parametrize(
    ("describe", "counts"),
    [
        (golay, [759, 2576, 759, 1]),
        (e8, [240, 2160, 6720]),
        (leech, [196_560, 16_773_120, 398_034_000, 4_629_381_120]),
    ],
)
def test_each_sampled_shell_has_its_size_and_a_point_in_it(describe, counts):
    """The sizes are from Conway and Sloane, "Sphere Packings, Lattices and Groups"."""
    scheme = describe()
    points = scheme.neighbours.astype(float)
    assert scheme.counts[: len(points)].tolist() == counts
    assert np.array_equal(scheme.closest(points), points)
    assert np.array_equal(squared_distance(points, scheme.sent), scheme.norms[: len(points)])


def test_the_script_imports_nothing_from_simlab():
    program = "import sys, estimate; sys.exit('simlab' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parent, check=True)
