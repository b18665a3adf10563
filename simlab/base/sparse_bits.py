"""Sparse matrices of zeros and ones, which are SciPy's, with sorted indices and uint8 entries."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, issparse

from simlab.base.arrays import Integers
from simlab.errors import InputError

MOST_ONES = 1 << 25


def is_sparse(values: object) -> bool:
    """Whether it is a sparse matrix of SciPy's, in any format and of any type."""
    return issparse(values)


def from_lists(rows: Sequence[Sequence[int]], columns: int) -> csr_array:
    """Return the matrix whose rows have ones at these places, which are sorted and different."""
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    places = np.fromiter(itertools.chain.from_iterable(rows), np.int32, starts[-1])
    return csr_array((np.ones(len(places), np.uint8), places, starts), (len(rows), columns))


def as_lists(matrix: csr_array) -> list[list[int]]:
    """Reverse `from_lists`."""
    places = matrix.indices.tolist()
    return [places[start:end] for start, end in itertools.pairwise(matrix.indptr.tolist())]


def lifted(base: Integers, size: int) -> csr_array:
    """Replace each entry by an identity matrix that is shifted right so far, or −1 by zeros.

    >>> lifted(np.array([[1, -1]]), 3).toarray().tolist()
    [[0, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0], [1, 0, 0, 0, 0, 0]]
    """
    row, column = (index[:, None] for index in np.nonzero(base >= 0))
    if len(row) * size > MOST_ONES:
        raise InputError("the lifted matrix would have more than the limit of 2^25 ones")
    steps = np.arange(size)
    places = row * size + steps, column * size + (steps + base[row, column]) % size
    entries = np.ones(places[0].size, np.uint8), tuple(each.ravel() for each in places)
    return csr_array(entries, (len(base) * size, base.shape[1] * size))
