"""The internal interface of a lattice, which `core_of(lattice)` returns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from simlab.base.arrays import Closest, Floats, read_only, real_vectors
from simlab.errors import InputError, blamed_on
from simlab.formats.matrices import files_named
from simlab.kernels.lattices.product import Product
from simlab.kernels.lattices.weighted import equalise, normalise
from simlab.kernels.peak import peak as find_peak
from simlab.lattices import rotations
from simlab.lattices.decoders import weighted_sphere
from simlab.lattices.geometry import Geometry
from simlab.plugins.decodable import Core, core_of
from simlab.plugins.records import Kind, Listing


class ChecksItsInput(ABC):
    """A decoder design that checks its input as it decodes, to save the cost of a second pass."""

    @abstractmethod
    def closest_and_peak(self, rows: Floats) -> tuple[Floats, float]:
        """Return the points for unchecked rows, and the rows' largest magnitude.

        That magnitude is NaN if any value is not finite.
        """


@dataclass(frozen=True)
class Rotation:
    matrix: Floats  # A point x of the lattice as it was, as a row, has become x @ matrix.
    value: Any  # This is the `rotation` that gives it.
    before: Geometry

    @cached_property
    def products(self) -> tuple[Product, Product]:
        """The products that undo the rotation of some rows, and that apply it."""
        return Product(self.matrix.T), Product(self.matrix)


class LatticeCore(Core):
    """A lattice is its `geometry` times its `scale`. The members here have the scale applied."""

    kind: ClassVar[Kind] = "lattice"
    general_name = "custom"
    own_closest: Closest | None = None  # An exact decoder that its construction supplies.
    geometry: Geometry
    scale = 1.0
    factory_scale = 1.0  # This is the part of `scale` that the lattice's registry entry gave it.
    # With a rotation, `geometry` is the rotated one, but decoders see the lattice as it was.
    rotation: Rotation | None = None

    @property
    def width(self) -> int:
        """The number of coordinates, which exceeds the dimension of a lattice in a subspace."""
        return int(self.geometry.basis.shape[1])

    @property
    def is_as_built(self) -> bool:
        """Whether it has neither scale nor rotation, so that its decoder takes rows as they are."""
        return self.scale == 1 and not self.rotation

    @property
    def working_basis(self) -> Floats:
        """A basis that is safe to compute with, even if the one that was given is very skewed."""
        return self.geometry.working.basis * self.scale

    @property
    def spacing(self) -> float:
        """The least distance between points, or a lower bound on it that needs no search."""
        return self.geometry.structure.spacing * self.scale

    @property
    def log2_volume(self) -> float:
        return self.geometry.log2_volume + len(self.geometry.basis) * math.log2(self.scale)

    @property
    def unit_area(self) -> float:
        """V^(2/n), for a cell of volume V in n dimensions. It fits a float even when V does not."""
        return float(2 ** (2 * self.log2_volume / len(self.geometry.basis)))

    @cached_property
    def limits(self) -> dict[int, float]:
        """The largest coordinate that is accepted, by the size in bytes of the float type.

        Floats must be a thousand times finer than the lattice. float32 may go further when it
        holds the points exactly, as multiples of a power of two.
        """
        basis = self.geometry.basis * self.scale
        mantissas, exponents = np.frexp(basis[basis != 0])
        whole = (mantissas * 2.0**53).astype(np.int64)
        grid = float(np.ldexp(whole & -whole, exponents - 53).min())
        return {4: max(self.spacing * 2**13, grid * 2**22), 8: self.spacing * 2**42}

    def checked(self, name: str, values: ArrayLike) -> Floats:
        """Return a user's vectors, if they are finite and their float type resolves the lattice."""
        vectors, peak = real_vectors(name, values, self.width, find_peak)
        if peak > (limit := self.limits[vectors.itemsize]):
            fix = "use float64" if peak <= self.limits[8] else "use a larger scale"
            raise InputError(
                f"{name} reaches {peak:.3g}, but {vectors.dtype} resolves {self.owner.name} only "
                f"up to {limit:.3g}; {fix}"
            )
        return vectors

    def closest_rows(self, rows: Floats) -> Floats:
        """Return the decoder's point for each row of a matrix that has been checked."""
        if self.scale == 1:
            return self.decode(rows)
        exact = math.frexp(self.scale)[0] == 0.5  # Only a power of two divides without rounding.
        wide = rows if exact else rows.astype(np.float64, copy=False)
        return (self.decode(wide / self.scale) * self.scale).astype(rows.dtype, copy=False)

    def closest_weighted(self, rows: Floats, weights: Floats) -> Floats:
        """Return the decoder's point for the least Σ w·(x − point)², for checked matrices."""
        decode = self.weighted_decoder()
        normalise(shares := np.array(weights, np.float64, order="C"))
        wide = np.divide(rows, self.scale, dtype=np.float64, order="C")
        points = self._answers(lambda x: decode(x, read_only(shares)), wide)
        return (points * self.scale + 0.0).astype(rows.dtype, copy=False)  # This turns −0 into 0.

    def equalised(self, received: Floats, gains: Floats, floor: float = 0) -> tuple[Floats, Floats]:
        """Return the x and w for which Σ w·(x − p)² is Σ (y − g·p)² + floor·p², less a constant.

        In a fade so deep that x would pass the range of the decoders, it is held at their limit.
        """
        x, weights = np.empty(received.shape), np.empty(received.shape)
        values, factors = read_only(np.ravel(received)), read_only(np.ravel(gains))
        equalise(values, factors, float(floor), self.limits[8], x.reshape(-1), weights.reshape(-1))
        return x, weights

    def weighted_decoder(self) -> Callable[[Floats, Floats], Any]:
        """Return the weighted form of the decoder in use, or raise an InputError if it has none."""
        if self.rotation:  # A decoder's own weighted form knows only the axes as they were.
            self.geometry.search.check_cost()
            return partial(weighted_sphere.closest_in, self.geometry)
        if self.decoding.decode_weighted is None:
            able = [name for name, decoder in self.decoders.items() if decoder.weighted]
            raise InputError(
                f'decoder "{self.decoding.decoder.name}" of {self.owner.name} cannot weigh the '
                f"coordinates, as fading needs; use {' or '.join(able)}",
                key="decoder",
            )
        return self.decoding.decode_weighted

    def at_scale(self, scale: float) -> Self:
        """Return a twin whose scale is `scale`, in place of the present one."""
        twin = self.twin()
        twin.scale = scale
        vars(twin).pop("limits", None)
        return twin

    def rotated(self, rotation: object) -> Self:
        """Return a twin that has this rotation, after any that it has already."""
        with blamed_on("rotation"):
            if self.overrides("closest"):
                raise InputError(f"{self.owner.name} has its own closest, so it cannot be rotated")
            matrix, value = rotations.resolved(rotation, self.geometry)
        is_matrix = isinstance(value, list)
        if self.rotation:
            value = (matrix := self.rotation.matrix @ matrix).tolist()
        before = self.unrotated().geometry
        twin = self.at_scale(self.scale)
        twin.rotation, twin.geometry = Rotation(matrix, value, before), before.rotated(matrix)
        twin.files += files_named(rotation) if is_matrix else ()
        return twin

    def unrotated(self) -> Self:
        if not self.rotation:
            return self
        twin = self.at_scale(self.scale)
        twin.rotation, twin.geometry = None, self.rotation.before
        return twin

    def decode(self, rows: Floats) -> Floats:
        if not self.rotation:
            return super().decode(rows)
        undo, apply = self.rotation.products
        found = super().decode(undo(np.asarray(rows, np.float64)))
        return apply(found).astype(rows.dtype, copy=False)

    def sample_points(self, count: int, random: np.random.Generator) -> tuple[Floats, float]:
        basis = self.working_basis
        return random.integers(-3, 4, (count, len(basis))) @ basis, self.unit_area**0.5 / 3

    def check_answers(self, found: Floats) -> None:
        try:
            self.owner.coordinates(found)
        except InputError:
            raise InputError("returns vectors that are not in the lattice") from None

    def recipe(self) -> dict[str, Any]:
        rotation = {"rotation": self.rotation.value} if self.rotation else {}
        return super().recipe() | {"scale": self.scale / self.factory_scale} | rotation

    def registered_as(self, listing: Listing, parameters: dict[str, Any]) -> Self:
        twin = super().registered_as(listing, parameters)
        twin.factory_scale = self.scale
        if self.listing and self.decoding.decoder.exact:
            # One entry has returned what another built, and that one's decoder still serves.
            twin.own_closest = core_of(self.decoder_target()).decode
        if self.rotation:  # The entry's own rotation becomes part of what its decoders see.
            is_exact = self.decoding.decoder.exact
            twin.rotation, twin.own_closest = None, self.decode if is_exact else None
        return twin

    def decoder_target(self) -> Any:
        return self.unrotated().at_scale(1.0).owner
