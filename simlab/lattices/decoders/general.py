"""The exact decoders that serve every lattice."""

from typing import NamedTuple

import numpy as np

import simlab.lattices.custom  # noqa: F401  (It must be registered before `sphere` can name it.)
from simlab.base.arrays import Closest, Floats
from simlab.lattices.decoders import weighted_sphere
from simlab.lattices.lattice import Lattice
from simlab.plugins.decodable import core_of
from simlab.plugins.records import EVERY
from simlab.plugins.registering import register_decoder


class _Design(NamedTuple):
    lattice: Lattice
    closest: Closest


def _design_sphere(lattice: Lattice) -> _Design:
    core_of(lattice).geometry.search.check_cost()
    return _Design(lattice, core_of(lattice).geometry.search.closest)


def _cost_of_search(lattice: Lattice) -> int | None:
    """Return a rough cost of one search, or None if `sphere` is not the default decoder.

    With None, the search takes the default decoder's batch sizes, and so sees the same noise.
    """
    is_default = next(iter(core_of(lattice).decoders)) == "sphere"
    return 1 << lattice.dimension // 2 if is_default else None


def _design_fast(lattice: Lattice) -> _Design:
    own = core_of(lattice).own_closest
    return _Design(lattice, own) if own else _design_sphere(lattice)


def _weighted(design: _Design, x: Floats, weights: Floats) -> Floats:
    return weighted_sphere.closest(design.lattice, x, weights)


@register_decoder("fast", lattice=EVERY, exact=True, design=_design_fast, weighted=_weighted)
def fast(design: _Design, x: Floats) -> Floats:
    """The decoders of the parts that the lattice is built from, or `sphere` if it has none."""
    return design.closest(x.astype(np.float64, copy=False))


@register_decoder(
    "sphere",
    lattice=["custom", EVERY],
    exact=True,
    design=_design_sphere,
    cost=_cost_of_search,
    weighted=_weighted,
)
def search(design: _Design, x: Floats) -> Floats:
    """LLL reduction, then Schnorr–Euchner search."""
    return design.closest(x)
