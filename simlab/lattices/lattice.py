"""A lattice with its decoder."""

import copy
import math
import numbers
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.base.arrays import Floats, float_vectors, read_only, real_vectors
from simlab.errors import InputError
from simlab.formats.matrices import Matrix, as_matrix, files_named
from simlab.kernels.peak import peak as find_peak
from simlab.lattices.geometry import Geometry, Structure, tidy
from simlab.plugins.decodable import Decodable
from simlab.plugins.registry import Listing

MAX_DIMENSION = 1024
# Decoders so quick that a pass to check the input would show, in a form that checks as it goes.
WITH_PEAK: dict[object, Callable[[Floats], tuple[Floats, float]]] = {}


class Lattice(Decodable):
    """The integer combinations of the independent rows of `basis`, which need not be square.

    >>> Lattice([[3, 4]]).closest([4, 4])
    array([3., 4.])
    """

    _kind = "lattice"
    _general_name = "custom"

    def __init__(
        self, basis: Matrix, *, name: str = "custom", _structure: Structure | None = None
    ) -> None:
        super().__init__(name)
        matrix = real_matrix("basis", basis)
        if len(matrix) > matrix.shape[1]:
            raise InputError(
                f"the basis is singular: {len(matrix)} rows of {matrix.shape[1]} cannot be "
                "independent. Basis vectors are rows"
            )
        check_dimension(len(matrix))
        self._geometry = Geometry(matrix, _structure)
        self._own_closest = self._geometry.structure.closest
        self._parameters = {"basis": self._geometry.basis}
        self._files = files_named(basis)
        self._scale = self._factory_scale = 1.0

    @property
    def basis(self) -> Floats:
        """Basis vectors, as rows."""
        return read_only(self._geometry.basis * self._scale)

    @property
    def dimension(self) -> int:
        """The number of basis vectors. In a subspace it is less than their length."""
        return len(self._geometry.basis)

    @property
    def volume(self) -> float:
        """The volume of a Voronoi cell."""
        with np.errstate(over="ignore"):
            return float(np.exp2(self._log2_volume))

    @property
    def min_norm(self) -> float:
        """The squared length of a shortest non-zero vector."""
        return tidy(self._geometry.minimum[0] * self._scale**2)

    @property
    def kissing_number(self) -> int:
        """The number of shortest non-zero vectors."""
        return self._geometry.kissing_number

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
        """Reals (..., n) to the nearest lattice points. In a subspace, x is projected first."""
        if self._scale == 1 and (checking := WITH_PEAK.get(self._decoding[0].function)):
            vectors = float_vectors("x", x, self._width)
            points, peak = checking(vectors.reshape(-1, self._width))
            if peak <= self._limits[vectors.itemsize]:
                return points.reshape(vectors.shape)
        vectors = self._resolvable("x", x)
        return self._closest_rows(vectors.reshape(-1, self._width)).reshape(vectors.shape)

    def coordinates(self, points: ArrayLike) -> NDArray[np.int64]:
        """The integers c with c @ basis == points. Any other vector is an error."""
        given = self._resolvable("points", points)
        vectors, basis = given.astype(np.float64), self._working_basis
        inverse = self._geometry.inverse / self._scale
        whole = np.rint(vectors @ inverse)
        whole += np.rint((vectors - whole @ basis) @ inverse)  # mends rounding
        miss = np.abs(vectors - whole @ basis).max(axis=-1)
        rounding = 32 * np.finfo(given.dtype).eps * np.abs(vectors).max(axis=-1)
        wrong = miss / self._spacing > np.clip(rounding / self._spacing, 1e-5, 0.05)
        if wrong.any():
            place = "".join(f"[{i}]" for i in np.unravel_index(wrong.argmax(), wrong.shape))
            raise InputError(f"points{place} is not in {self.name}; closest() finds one that is")
        change = self._geometry.working.change
        if (np.abs(whole) @ np.abs(change.astype(float))).max(initial=0) >= 2**62:
            raise InputError("in so skewed a basis, these coordinates would overflow an int64")
        return np.asarray(whole.astype(np.int64) @ change.astype(np.int64))

    def shells(self, max_norm: float | None = None) -> dict[float, Floats]:
        """The non-zero vectors up to a squared length, by that length. The default is `min_norm`.

        >>> {norm: len(rows) for norm, rows in Lattice([[1, 0], [7, 1]]).shells(4).items()}
        {1.0: 4, 2.0: 4, 4.0: 4}
        """
        norm = self.min_norm if max_norm is None else max_norm
        if not (isinstance(norm, numbers.Real) and 0 < float(norm) < 1e200):
            raise InputError(f"max_norm must be a positive number, not {max_norm!r}")
        found = self._geometry.shells_as_meant(float(norm) / self._scale**2)
        return {tidy(key * self._scale**2): vectors * self._scale for key, vectors in found.items()}

    def _closest_rows(self, rows: Floats) -> Floats:
        """`closest` for a checked matrix."""
        if self._scale == 1:
            return self._search(rows)
        exact = math.frexp(self._scale)[0] == 0.5  # only a power of two divides without rounding
        wide = rows if exact else rows.astype(np.float64, copy=False)
        return (self._search(wide / self._scale) * self._scale).astype(rows.dtype, copy=False)

    def _recipe(self) -> dict[str, Any]:
        return super()._recipe() | {"scale": self._scale / self._factory_scale}

    def _registered_as(self, listing: Listing, parameters: dict[str, Any]) -> Self:
        twin = super()._registered_as(listing, parameters)
        twin._factory_scale = self._scale
        return twin

    def _decoder_target(self) -> Self:
        return self._at_scale(1.0)

    def _at_scale(self, scale: float) -> Self:
        twin = copy.copy(self)
        twin._scale = scale
        vars(twin).pop("_limits", None)
        return twin

    @property
    def _width(self) -> int:
        return int(self._geometry.basis.shape[1])

    @property
    def _working_basis(self) -> Floats:
        """A basis that is safe to compute with, even if `basis` is very skewed."""
        return self._geometry.working.basis * self._scale

    @property
    def _spacing(self) -> float:
        """The least distance between points, or a lower bound that needs no search."""
        return self._geometry.structure.spacing * self._scale

    @property
    def _log2_volume(self) -> float:
        return self._geometry.log2_volume + self.dimension * math.log2(self._scale)

    @property
    def _unit_area(self) -> float:
        """V^(2/n), which stays in range where V does not."""
        return float(2 ** (2 * self._log2_volume / self.dimension))

    @cached_property
    def _limits(self) -> dict[int, float]:
        """The largest coordinate that is accepted, by the size of the float type.

        Floats must be a thousand times finer than the lattice. float32 may go further when it
        holds the points exactly, as multiples of a power of two.
        """
        mantissas, exponents = np.frexp(self.basis[self.basis != 0])
        whole = (mantissas * 2.0**53).astype(np.int64)
        grid = float(np.ldexp(whole & -whole, exponents - 53).min())
        return {4: max(self._spacing * 2**13, grid * 2**22), 8: self._spacing * 2**42}

    def _resolvable(self, name: str, values: ArrayLike) -> Floats:
        vectors, peak = real_vectors(name, values, self._width, find_peak)
        if peak > (limit := self._limits[vectors.itemsize]):
            fix = "use float64" if peak <= self._limits[8] else "use a larger scale"
            raise InputError(
                f"{name} reaches {peak:.3g}, but {vectors.dtype} resolves {self.name} only up to "
                f"{limit:.3g}; {fix}"
            )
        return vectors


def real_matrix(name: str, values: Matrix) -> Floats:
    """A checked float64 matrix, whose squares neither overflow nor vanish."""
    given = as_matrix(name, values)
    matrix, peak = real_vectors(name, given.astype(np.float64), given.shape[1])
    if peak and not 1e-30 <= peak <= 1e30:
        message = f"the largest magnitude in {name} must be from 1e-30 to 1e30, not {peak:g}"
        raise InputError(message, key=name)
    return matrix


def check_dimension(n: int) -> int:
    if not 1 <= n <= MAX_DIMENSION:
        raise InputError(f"a lattice's dimension is from 1 to {MAX_DIMENSION:,}, not {n:,}")
    return n
