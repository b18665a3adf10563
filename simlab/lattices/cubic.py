"""The cubic lattice Z^n: the baseline for lattice gains."""

import numpy as np

from simlab.arrays import Floats
from simlab.lattices.lattice import Lattice, checked_dimension
from simlab.registry import register_decoder, register_lattice


@register_lattice("z<n>")
def cubic(n: int) -> Lattice:
    """The cubic lattice Z^n."""
    return Lattice(np.eye(checked_dimension("z<n>", n, 1)), min_norm=1, kissing_number=2 * n)


@register_decoder("fast", lattice="z<n>", exact=True)
def rounding(_: Lattice, x: Floats) -> Floats:
    """Round each coordinate (§2.9)."""
    points = np.rint(x)
    points += 0.0  # turns −0 into 0
    return points
