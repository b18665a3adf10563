"""The cosets of a sublattice, and the two decoders of §2.15 that go through them."""

import math
from fractions import Fraction
from functools import partial

import numpy as np

from simlab.base.arrays import Closest, Floats, Integers, in_chunks
from simlab.errors import InputError
from simlab.kernels.lattices import glued
from simlab.kernels.lattices.product import Product
from simlab.lattices.decoders.candidates import nearest_candidate
from simlab.lattices.decoders.elementary import closest_in_cosets
from simlab.lattices.frames import Frame, frame_basis
from simlab.lattices.integer import triangular_basis

_KINDS = {"z": glued.Z, "d": glued.D, "a": glued.A}


class Cosets:
    """The cosets of a sublattice in the lattice that it and the `glue` vectors generate.

    `inner` is the sublattice's basis, and `index` is the number of cosets. `order` is the least
    number that multiplies every glue vector into the sublattice.
    """

    def __init__(self, inner: Floats, glue: Floats, max_order: int) -> None:
        coefficients = np.linalg.lstsq(inner.T, glue.T)[0].T
        outside = np.abs(coefficients @ inner - glue).max(axis=1) > 1e-7 * np.abs(glue).max(axis=1)
        if outside.any():
            message = f"glue[{outside.argmax()}] is not in the space that the sublattice spans"
            raise InputError(message, key="glue")
        self._inner = inner
        self.order = _common_denominator(coefficients, max_order)
        numerators = np.rint(self.order * (coefficients % 1)).astype(np.int64)
        multiples = self.order * np.eye(len(inner), dtype=np.int64)
        self._triangle = triangular_basis(np.vstack([numerators[numerators.any(1)], multiples]))
        self._steps = [self.order // int(entry) for entry in self._triangle.diagonal()]
        self.index = math.prod(self._steps)

    @property
    def basis(self) -> Floats:
        """A basis of the larger lattice, which the sublattice and the glue generate."""
        return self._points(self._triangle)

    @property
    def representatives(self) -> Floats:
        """One vector from each coset, as the rows of a matrix."""
        return self._points(self._numerators())

    def plain_decoder(self, closest_in_sublattice: Closest, uneven: bool) -> Closest:
        """Build the decoder of §2.15, which calls the sublattice's decoder once for each coset.

        If the sublattice is `uneven`, the results are compared by `nearest_candidate`.
        """
        representatives = self.representatives
        width = representatives.shape[1]
        flat = len(self._inner) < width
        project = Product(np.linalg.pinv(self._inner) @ self._inner) if flat else None

        def each(y: Floats) -> Floats:
            return closest_in_sublattice(y.reshape(-1, width)).reshape(y.shape)

        def closest(x: Floats) -> Floats:
            x = project(x) if project else x
            if not uneven:
                return closest_in_cosets(each, representatives, x)
            candidates = each(x[:, None] - representatives) + representatives
            return np.asarray(candidates[np.arange(len(x)), nearest_candidate(x, candidates)])

        return partial(in_chunks, closest, values_per_row=representatives.size)

    def glued_decoder(self, frame: Frame) -> Closest:
        """Build the same decoder on the compiled glue kernel. `inner` must be the frame's basis."""
        numerators = self._numerators()
        representatives = self._points(numerators)
        layout, shifts, words = [], [], []
        row = column = classes = 0
        for summand in frame:
            _, firsts, word = np.unique(
                numerators[:, row : row + summand.n], return_index=True, return_inverse=True, axis=0
            )
            layout.append([_KINDS[summand.family], column, summand.width, classes])
            shifts.append(representatives[firsts, column : column + summand.width].ravel())
            words.append(classes + word.ravel())
            row, column, classes = row + summand.n, column + summand.width, classes + len(firsts)
        kernel = glued.GluedKernel(
            layout=np.array([*layout, [0, column, 0, classes]], np.int32),
            scales=np.array([summand.scale for summand in frame], np.float64),
            shifts=np.concatenate(shifts),
            words=np.column_stack(words).astype(np.int32),
            representatives=representatives,
        )
        steps = 16 * kernel.shifts.size + kernel.words.size
        return partial(in_chunks, kernel, values_per_row=column, steps_per_row=steps)

    def _numerators(self) -> Integers:
        """Return each representative's coefficients in the basis `inner`, times `order`."""
        found = np.zeros((1, len(self._inner)), np.int64)
        for row, count in zip(self._triangle, self._steps, strict=True):
            multiples = np.arange(count)[:, None, None] * row
            found = ((multiples + found) % self.order).reshape(-1, len(row)) if count > 1 else found
        return found

    def _points(self, numerators: Integers) -> Floats:
        return np.asarray(numerators @ self._inner / self.order)


def frame_cosets(frame: Frame, basis: Floats) -> Cosets:
    """Return the cosets of a frame in the lattice that the frame and `basis` generate."""
    return Cosets(frame_basis(frame), basis, max_order=1 << 20)


def _common_denominator(fractions: Floats, limit: int) -> int:
    denominator = 1
    while (off := np.abs((scaled := denominator * fractions) - np.rint(scaled)) > 1e-6).any():
        factor = Fraction(scaled[off][0]).limit_denominator(limit).denominator
        denominator *= factor
        if factor == 1 or denominator > limit:
            raise InputError(
                f"no multiple of the glue up to {limit} times lies in the sublattice; "
                "write fractions in full, such as 1/3",
                key="glue",
            )
    return denominator
