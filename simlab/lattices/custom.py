"""The user's own lattices, and the decoders that serve every lattice."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from simlab.arrays import Closest, Floats
from simlab.errors import InputError
from simlab.lattices import reduction, sphere
from simlab.lattices.lattice import Lattice, real_matrix
from simlab.lattices.rounding import of_gram
from simlab.matrices import Matrix
from simlab.registry import EVERY, register_decoder, register_lattice


@register_lattice("custom")
def custom(basis: Matrix | None = None, gram: Matrix | None = None) -> Lattice:
    """Any lattice, from the rows of a basis or from a Gram matrix."""
    if basis is not None and gram is None:
        return Lattice(basis)
    if basis is not None or gram is None:
        raise InputError("custom needs exactly one of basis and gram", key="lattice")
    matrix = real_matrix("gram", gram)
    lattice = Lattice(factor := _cholesky(matrix))
    geometry = lattice._geometry
    geometry.structure = replace(geometry.structure, rounding=partial(of_gram, matrix, factor))
    return lattice


def _cholesky(gram: Floats) -> Floats:
    """The lower triangular basis, by Bareiss's exact elimination, in case it is skewed."""
    if gram.shape != gram.T.shape or np.abs(gram - gram.T).max() > 1e-12 * np.abs(gram).max():
        raise InputError("gram must be square and symmetric", key="gram")
    sphere.check_dimension(len(gram))
    minors, unit = reduction.as_integers(gram)
    noise = 0 if reduction.is_unrounded(gram) else 2**-44
    basis, last = np.zeros_like(gram), 1
    for k in range(len(gram)):
        pivot = minors[k, k]
        norm = float(Fraction(pivot, last)) * unit
        if norm <= noise * abs(gram[k, k]):
            message = f"gram is singular or not positive definite, as row {k + 1} shows"
            raise InputError(message, key="gram")
        basis[k:, k] = [entry / pivot * norm**0.5 for entry in minors[k:, k]]
        column, rest = minors[k + 1 :, k], minors[k + 1 :, k + 1 :]
        rest[:] = (pivot * rest - np.outer(column, column)) // last
        last = pivot
    return basis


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
