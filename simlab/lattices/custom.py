"""The user's own lattices, from a basis or a Gram matrix."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from simlab.base.arrays import Floats
from simlab.errors import InputError
from simlab.formats.matrices import Matrix
from simlab.lattices import reduction
from simlab.lattices.decoders import sphere
from simlab.lattices.lattice import Lattice, real_matrix
from simlab.lattices.rounding import of_gram
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_lattice


@register_lattice("custom")
def custom(basis: Matrix | None = None, gram: Matrix | None = None) -> Lattice:
    """Any lattice, from the rows of a basis or from a Gram matrix."""
    if basis is not None and gram is None:
        return Lattice(basis)
    if basis is not None or gram is None:
        raise InputError("custom needs exactly one of basis and gram", key="lattice")
    matrix = real_matrix("gram", gram)
    lattice = Lattice(factor := _cholesky(matrix))
    geometry = core_of(lattice).geometry
    geometry.structure = replace(geometry.structure, rounding=partial(of_gram, matrix, factor))
    return lattice


def _cholesky(gram: Floats) -> Floats:
    """Return the lower triangular basis that has this Gram matrix.

    Bareiss's elimination works in exact integers, so it stays accurate for a very skewed basis.
    """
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
