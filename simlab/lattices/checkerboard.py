"""The checkerboard lattice D_n."""

import numpy as np

from simlab.arrays import Floats
from simlab.kernels import checkerboard as kernel
from simlab.lattices.lattice import Lattice, checked_dimension
from simlab.registry import register_decoder, register_lattice


@register_lattice("d<n>")
def checkerboard(n: int) -> Lattice:
    """The checkerboard lattice D_n: integer vectors with an even sum."""
    basis = np.eye(checked_dimension("d<n>", n, 1))
    basis[:, 0] += 1
    if n == 1:
        return Lattice(basis, min_norm=4, kissing_number=2)
    return Lattice(basis, min_norm=2, kissing_number=2 * n * (n - 1))


@register_decoder("fast", lattice="d<n>", exact=True)
def fast(_: Lattice, x: Floats) -> Floats:
    """Round, and mend an odd sum at the worst coordinate (§2.10), on vector instructions."""
    return kernel.closest(x)
