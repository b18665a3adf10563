"""New lattices from old, each with an exact decoder made of the old ones' (§2.14, §2.15)."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import block_diag

from simlab.base.arrays import Floats, side_by_side
from simlab.errors import InputError
from simlab.formats.matrices import Matrix
from simlab.kernels.lattices.product import Product
from simlab.lattices.decoders.cosets import Cosets, frame_cosets
from simlab.lattices.frames import Frame
from simlab.lattices.geometry import Structure
from simlab.lattices.lattice import Lattice, check_dimension, real_matrix
from simlab.plugins import building
from simlab.plugins.registry import register_lattice

_MAX_ORDER = 256
_MAX_COSET_VALUES = 1 << 20  # the index times the length
_CHEAP_INDEX = 4096  # up to here, the glue kernel is quick however few cosets the user adds


@register_lattice("direct-sum")
def direct_sum(parts: list[object]) -> Lattice:
    """§2.14: lattices side by side, each decoded alone."""
    lattices = building.parts(Lattice, parts)
    check_dimension(sum(lattice.dimension for lattice in lattices))

    def minimum() -> tuple[float, int]:
        norm = min(lattice.min_norm for lattice in lattices)
        shortest = [each for each in lattices if math.isclose(each.min_norm, norm)]
        return norm, sum(lattice._geometry.minimum[1] for lattice in shortest)

    frames = [_frame(lattice) for lattice in lattices]
    structure = Structure(
        spacing=min(lattice._spacing for lattice in lattices),
        closest=partial(side_by_side, [(each._closest_rows, each._width) for each in lattices]),
        minimum=minimum,
        frame=sum(frames, ()) if all(frames) else None,
        rounding=lambda: max(each._geometry.structure.rounding() for each in lattices),
    )
    return Lattice(block_diag(*(each._working_basis for each in lattices)), _structure=structure)


@register_lattice("superlattice")
def superlattice(sublattice: object, glue: Matrix) -> Lattice:
    """§2.15: the lattice that a sublattice and glue vectors generate, decoded coset by coset."""
    inner, vectors = building.part(Lattice, "sublattice", sublattice), real_matrix("glue", glue)
    if vectors.shape[1] != inner._width:
        message = f"glue has rows of {vectors.shape[1]}, but the sublattice's have {inner._width}"
        raise InputError(message, key="glue")
    cosets = Cosets(inner._working_basis, vectors, _MAX_ORDER)
    if cosets.index * inner._width > _MAX_COSET_VALUES:
        raise InputError(
            f"the glue makes {cosets.index:,} cosets of length {inner._width}; "
            "their number times the length may be at most 2^20",
            key="glue",
        )
    uneven = inner._geometry.is_uneven
    frame = () if uneven else _frame(inner)  # The glue kernel compares plain squared distances.
    finer = frame_cosets(frame, cosets.basis) if frame else None
    if finer and finer.index <= max(cosets.index, _CHEAP_INDEX):
        closest = finer.glued_decoder(frame)
    else:
        closest, frame = cosets.plain_decoder(inner._closest_rows, uneven), ()
    # The order times any vector lies in the sublattice, which bounds how short it can be.
    structure = Structure(
        inner._spacing / cosets.order,
        closest,
        frame=frame or None,
        rounding=inner._geometry.structure.rounding,
    )
    return Lattice(cosets.basis, _structure=structure)


def glue_together(frame: Frame, glue: Floats, minimum: tuple[float, int] | None = None) -> Lattice:
    """A superlattice of a frame, for the named lattices, whose glue needs no checks."""
    cosets = frame_cosets(frame, glue)
    bound = min(summand.scale for summand in frame) / cosets.order
    structure = Structure(
        spacing=math.sqrt(minimum[0]) if minimum else bound,
        closest=cosets.glued_decoder(frame),
        minimum=(lambda: minimum) if minimum else None,
        frame=frame,
    )
    return Lattice(cosets.basis, _structure=structure)


def in_own_span(lattice: Lattice) -> Lattice:
    """A glued lattice with as many coordinates as dimensions: each A_n gives one up."""
    if lattice.dimension == lattice._width:
        return lattice
    axes = block_diag(*(summand.axes for summand in _frame(lattice)))
    lift, drop = Product(axes), Product(axes.T)
    basis = drop(lattice._working_basis)
    basis = np.where(np.abs(basis - basis.round()) < 1e-12, basis.round(), basis)
    structure = Structure(lattice._spacing, lambda x: drop(lattice._closest_rows(lift(x))))
    return Lattice(basis, _structure=structure)


def _frame(lattice: Lattice) -> Frame:
    frame = lattice._geometry.structure.frame or ()
    return tuple(replace(summand, scale=summand.scale * lattice._scale) for summand in frame)
