"""The exact decoders that serve every lattice."""

import numpy as np

import simlab.lattices.custom  # noqa: F401  (It must be registered before `sphere` can name it.)
from simlab.base.arrays import Closest, Floats
from simlab.lattices.lattice import Lattice
from simlab.plugins.decodable import core_of
from simlab.plugins.records import EVERY
from simlab.plugins.registering import register_decoder


def _design_sphere(lattice: Lattice) -> Closest:
    core_of(lattice).geometry.search.check_cost()
    return core_of(lattice).geometry.search.closest


def _cost_of_search(lattice: Lattice) -> int | None:
    """Return a rough cost of one search, or None if `sphere` is not the default decoder.

    With None, the search takes the default decoder's batch sizes, and so sees the same noise.
    """
    is_default = next(iter(core_of(lattice).decoders)) == "sphere"
    return 1 << lattice.dimension // 2 if is_default else None


def _design_fast(lattice: Lattice) -> Closest:
    return core_of(lattice).own_closest or _design_sphere(lattice)


@register_decoder("fast", lattice=EVERY, exact=True, design=_design_fast)
def fast(closest: Closest, x: Floats) -> Floats:
    """The decoders of the parts that the lattice is built from, or `sphere` if it has none."""
    return closest(x.astype(np.float64, copy=False))


@register_decoder(
    "sphere", lattice=["custom", EVERY], exact=True, design=_design_sphere, cost=_cost_of_search
)
def search(closest: Closest, x: Floats) -> Floats:
    """LLL reduction, then Schnorr–Euchner search."""
    return closest(x)
