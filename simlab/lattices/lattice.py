"""A lattice with its decoder."""

import copy
import math
import numbers
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.arrays import Floats, read_only, real_array, real_vectors
from simlab.decodable import Decodable
from simlab.errors import InputError

MAX_DIMENSION = 1024


class Lattice(Decodable):
    """The integer combinations of the independent rows of `basis`."""

    _kind = "lattice"

    def __init__(
        self, basis: ArrayLike, *, min_norm: float, kissing_number: int, name: str = "custom"
    ) -> None:
        super().__init__(name)
        self._basis = read_only(real_matrix("basis", basis).astype(np.float64))
        self._min_norm, self._kissing_number = min_norm, kissing_number
        self._scale = 1.0

    @property
    def basis(self) -> Floats:
        """Basis vectors, as rows."""
        return read_only(self._basis * self._scale)

    @property
    def dimension(self) -> int:
        return len(self._basis)

    @property
    def volume(self) -> float:
        """The volume of a Voronoi cell."""
        with np.errstate(over="ignore"):
            return float(np.exp2(self._log2_volume))

    @property
    def min_norm(self) -> float:
        """The squared length of a shortest non-zero vector."""
        return self._min_norm * self._scale**2

    @property
    def kissing_number(self) -> int:
        """The number of shortest non-zero vectors."""
        return self._kissing_number

    @property
    def nominal_gain_db(self) -> float:
        """The nominal coding gain over Z^n, min_norm / V^(2/n), in dB."""
        return 10 * math.log10(self.min_norm / self._unit_area)

    def scaled(self, scale: float) -> Self:
        """The lattice multiplied by `scale`."""
        real = isinstance(scale, numbers.Real) and not isinstance(scale, bool)
        if not (real and 1e-30 <= float(scale) * self._scale <= 1e30):
            raise InputError(f"scale must be from 1e-30 to 1e30, not {scale!r}", key="scale")
        return self._at_scale(self._scale * float(scale))

    def closest(self, x: ArrayLike) -> Floats:
        """Reals (..., n) to the nearest lattice points."""
        vectors = self._resolvable("x", x)
        rows = vectors.reshape(-1, vectors.shape[-1])
        if self._scale == 1:
            return self._search(rows).reshape(vectors.shape)
        if math.frexp(self._scale)[0] != 0.5:  # only a power of two divides without rounding
            rows = rows.astype(np.float64, copy=False)
        points = self._search(rows / self._scale) * self._scale
        return points.astype(vectors.dtype, copy=False).reshape(vectors.shape)

    def coordinates(self, points: ArrayLike) -> NDArray[np.int64]:
        """The integers c with c @ basis == points. Any other vector is an error."""
        given = self._resolvable("points", points)
        vectors, basis = given.astype(np.float64), self.basis
        inverse = self._inverse / self._scale
        whole = np.rint(vectors @ inverse)
        whole += np.rint((vectors - whole @ basis) @ inverse)  # mends rounding
        miss = np.abs(vectors - whole @ basis).max(axis=-1)
        rounding = 8 * np.finfo(given.dtype).eps * np.abs(vectors).max(axis=-1)
        wrong = miss / self._spacing > np.clip(rounding / self._spacing, 1e-5, 0.01)
        if wrong.any():
            place = "".join(f"[{i}]" for i in np.unravel_index(wrong.argmax(), wrong.shape))
            raise InputError(f"points{place} is not in {self.name}; closest() finds one that is")
        return np.asarray(whole, np.int64)

    def _decoder_target(self) -> Self:
        return self._at_scale(1.0)

    def _at_scale(self, scale: float) -> Self:
        twin = copy.copy(self)
        twin._scale = scale
        vars(twin).pop("_limits", None)
        return twin

    @property
    def _spacing(self) -> float:
        """The least distance between points."""
        return math.sqrt(self.min_norm)

    @property
    def _log2_volume(self) -> float:
        return self._log2_unscaled_volume + self.dimension * math.log2(self._scale)

    @property
    def _unit_area(self) -> float:
        """V^(2/n), which stays in range where V does not."""
        return float(2 ** (2 * self._log2_volume / self.dimension))

    @cached_property
    def _log2_unscaled_volume(self) -> float:
        return float(np.log2(np.abs(np.linalg.qr(self._basis.T).R.diagonal())).sum())

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.pinv(self._basis)

    @cached_property
    def _limits(self) -> dict[int, float]:
        """The largest coordinate that is accepted, by the size of the float type.

        Floats must be a thousand times finer than the lattice. float32 may go further when it
        holds the points exactly, as multiples of a power of two.
        """
        mantissas, exponents = np.frexp(self.basis[self._basis != 0])
        whole = (mantissas * 2.0**53).astype(np.int64)
        grid = float(np.ldexp(whole & -whole, exponents - 53).min())
        return {4: max(self._spacing * 2**13, grid * 2**22), 8: self._spacing * 2**42}

    def _resolvable(self, name: str, values: ArrayLike) -> Floats:
        vectors, peak = real_vectors(name, values, self._basis.shape[1])
        if peak > (limit := self._limits[vectors.itemsize]):
            fix = "use float64" if peak <= self._limits[8] else "use a larger scale"
            raise InputError(
                f"{name} reaches {peak:.3g}, but {vectors.dtype} resolves {self.name} only up to "
                f"{limit:.3g}; {fix}"
            )
        return vectors


def real_matrix(name: str, values: ArrayLike) -> Floats:
    """A checked, finite matrix whose rows are as long as a lattice's may be."""
    matrix = real_array(name, values)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{name} must be a matrix, not of shape {matrix.shape}", key=name)
    return real_vectors(name, matrix, matrix.shape[1])[0]


def checked_dimension(family: str, n: int, low: int) -> int:
    """The number in a name such as d4, if the family has such a member."""
    if not low <= n <= MAX_DIMENSION:
        raise InputError(f"{family} needs n from {low} to {MAX_DIMENSION}, not {n}", key="lattice")
    return n
