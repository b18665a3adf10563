"""Closest points found with none of simlab's decoding code."""

import itertools

import numpy as np
from fpylll import GSO, LLL, Enumeration, IntegerMatrix


def all_codewords(generator):
    messages = np.array(list(itertools.product((0, 1), repeat=len(generator))))
    return messages @ np.asarray(generator, int) % 2


def all_arrangements(initial, signs="none"):
    """The words of a permutation code, by their definition."""
    flips = np.array(list(itertools.product((1, -1), repeat=len(initial))))
    flips = {"none": flips[:1], "all": flips, "even": flips[flips.prod(axis=1) == 1]}[signs]
    words = np.array(list(itertools.permutations(initial)))[:, None] * flips
    return np.unique(words.reshape(-1, len(initial)), axis=0)


def cost(received, signs):
    """A quarter of the squared distance, less a constant. It has no terms that cancel."""
    return np.maximum(-np.asarray(received, float) * signs, 0).sum(axis=-1)


def least_cost(generator, received):
    """By trying every codeword."""
    words = all_codewords(generator)
    weights = np.vstack([words.T, 1 - words.T]).astype(float)
    parts = np.hstack([np.maximum(received, 0), np.maximum(-received, 0)]).astype(float)
    chunks = np.array_split(parts, 1 + len(parts) * len(words) // 2**21)
    return np.concatenate([(chunk @ weights).min(axis=1) for chunk in chunks])


class LatticeOracle:
    """fpylll's enumeration on an LLL-reduced basis. It needs integers, so the basis is enlarged."""

    def __init__(self, basis):
        self._factor = 2.0 ** (40 - np.frexp(np.abs(basis).max())[1])
        matrix = IntegerMatrix.from_matrix(np.rint(basis * self._factor).astype(int).tolist())
        change = IntegerMatrix.identity(len(basis))
        LLL.reduction(matrix, change)
        self.reduced = np.array([list(row) for row in change]) @ basis
        self._gso = GSO.Mat(matrix)
        self._gso.update_gso()

    def closest(self, targets):
        n, gso = len(self.reduced), self._gso
        radius = sum(gso.r()) / 4 * 1.01  # Babai's point is no farther
        coefficients = []
        for target in np.asarray(targets, float) * self._factor:
            centre = gso.from_canonical(target.tolist())
            coefficients.append(Enumeration(gso).enumerate(0, n, radius, 0, centre)[0][1])
        return np.rint(coefficients) @ self.reduced

    def short_vectors(self, max_norm, at_most):
        """One of each pair ±v."""
        search = Enumeration(self._gso, nr_solutions=at_most)
        found = search.enumerate(0, len(self.reduced), max_norm * 1.000001 * self._factor**2, 0)
        assert len(found) < at_most
        return np.rint([coefficients for _, coefficients in found]) @ self.reduced


def rank(matrix):
    """Over GF(2), with each row as one of Python's integers."""
    basis = []
    for row in matrix:
        number = int("".join(map(str, np.asarray(row, int))), 2)
        for other in basis:
            number = min(number, number ^ other)
        basis += [number] * bool(number)
    return len(basis)
