"""The exact decoders that serve every lattice."""

import numpy as np

import simlab.lattices.custom  # noqa: F401  (It must be registered before `sphere` can name it.)
from simlab.base.arrays import Closest, Floats
from simlab.lattices.lattice import Lattice
from simlab.plugins.registry import EVERY, register_decoder


def _design_sphere(lattice: Lattice) -> Closest:
    lattice._geometry.search.check_cost()
    return lattice._geometry.search.closest


def _design_fast(lattice: Lattice) -> Closest:
    return lattice._own_closest or _design_sphere(lattice)


@register_decoder("fast", lattice=EVERY, exact=True, design=_design_fast)
def fast(closest: Closest, x: Floats) -> Floats:
    """Through the parts that the lattice is built from; `sphere` if it has none."""
    return closest(x.astype(np.float64, copy=False))


@register_decoder("sphere", lattice=["custom", EVERY], exact=True, design=_design_sphere)
def search(closest: Closest, x: Floats) -> Floats:
    """LLL reduction, then Schnorr–Euchner search."""
    return closest(x)
