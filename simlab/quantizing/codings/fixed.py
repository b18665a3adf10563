"""The coding that gives every block the same number of bits."""

import math
import warnings
from contextlib import suppress
from functools import lru_cache
from typing import Any, cast

import numpy as np
from scipy.optimize import minimize_scalar

from simlab.base.arrays import Floats, Integers, norms
from simlab.base.pieces import Crew
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.codes.codebook import Codebook
from simlab.codes.limits import SHORT_LENGTH
from simlab.errors import InputError, whole_number
from simlab.formats.flat_arrays import PIECE
from simlab.formats.matrices import paths_relative_to
from simlab.lattices.lattice import MAX_DIMENSION, Lattice
from simlab.lattices.voronoi import MAX_BITS, VoronoiCode
from simlab.plugins import building
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_component
from simlab.quantizing import fields
from simlab.quantizing.codings.coding import Coder, Coding, Setting, lattice_for, own_axes
from simlab.quantizing.codings.digits import DigitCoder
from simlab.quantizing.codings.fixed_files import FixedArray, decoder_of
from simlab.quantizing.codings.fixed_header import CODEBOOK_KEYS, MAX_CHUNK, Header
from simlab.quantizing.codings.voronoi_coder import ExactVoronoiCoder, VoronoiCoder
from simlab.quantizing.encoded import Decode, Encoded, Stored, Target
from simlab.quantizing.fields import DamageError, Fields
from simlab.quantizing.scanning import Scan

SEARCHES = ("quick", "exact")


@register_component("coding", "fixed")
class FixedCoding(Coding):
    """A Voronoi code of a lattice at a whole number of bits, or a code's words at its own rate."""

    title = "fixed rate"

    def __init__(
        self,
        subject: Lattice | Codebook,
        group_size: int | None = None,
        seed: int | None = None,
        search: str = "quick",
    ) -> None:
        """In a file, groups may have their own scales, and a `seed` asks for a rotation."""
        super().__init__(subject)
        self.group_size, self.seed, self._search = group_size, seed, search
        # A code's decoder gives its nearest word anyway.
        self._is_exact = search == "exact" and isinstance(subject, Lattice)
        self.title += ", exact search" * self._is_exact
        self._digit_coders: dict[float | None, DigitCoder] = {}

    @property
    def work_keys(self) -> list[object]:
        """Up to release 0.2.0, every codebook was scaled as if its words had equal energy."""
        is_even = isinstance(self.subject, Lattice) or core_of(self.subject).has_equal_energies
        return [*["searched scale"] * (not is_even), *["exact"] * self._is_exact]

    def check_rate(self, bits_per_dim: object) -> None:
        subject = self.subject
        if isinstance(subject, Lattice):
            _whole_rate(bits_per_dim)
        elif bits_per_dim not in (None, subject.rate):
            message = f"{subject.name} has {subject.rate:g} bits per dimension, not {bits_per_dim}"
            raise InputError(message, key="bits_per_dim")

    def coder(self, bits_per_dim: object) -> Coder:
        subject = self.subject
        if isinstance(subject, Lattice):
            if not core_of(subject).decoding.decoder.exact:
                raise InputError(f'a Voronoi code needs an exact decoder, not "{subject.decoder}"')
            code = VoronoiCode(lattice_for(subject), _whole_rate(bits_per_dim))
            return (ExactVoronoiCoder if self._is_exact else VoronoiCoder)(code, own_axes(subject))
        self.check_rate(bits_per_dim)
        if self._search == "exact" and not subject.exact:
            raise InputError(f'an exact search needs an exact decoder, not "{subject.decoder}"')
        return BinaryCoder(subject) if isinstance(subject, Code) else CodebookCoder(subject)

    def digit_coder(self, bits_per_dim: float | None) -> DigitCoder:
        """Return the coder of a lattice or a binary code, which is made only once."""
        if bits_per_dim not in self._digit_coders:
            coder = cast(DigitCoder, self.coder(bits_per_dim))
            self._digit_coders[bits_per_dim] = self._digit_coders[coder.bits_per_dim] = coder
        return self._digit_coders[bits_per_dim]

    def description(self, bits_per_dim: float | None) -> bytes:
        return fields.as_json(self.digit_coder(bits_per_dim).header_fields())

    @property
    def chunk(self) -> int:
        """A chunk holds whole groups, and whole blocks and bytes unless that makes it too long."""
        subject, group = self.subject, self.group_size or 1
        unit = math.lcm(
            group, 8 * (subject.dimension if isinstance(subject, Lattice) else subject.length)
        )
        unit = unit if unit <= MAX_CHUNK else group
        return max(PIECE // unit, 1) * unit

    def encoded(self, found: Scan, target: Target, crew: Crew) -> Encoded:
        coder = self.digit_coder(target.rate)
        return FixedArray(found.values, coder, self.chunk, self.group_size, self.seed).encoded(crew)

    @staticmethod
    def decoder(stored: Stored, parameters: Fields) -> Decode:
        keys = _codebook_keys(stored.description) | fields.json_object(parameters.rest())
        return header_decoder(Header(**keys), stored)


@lru_cache(1)  # All the arrays of a file have the same.
def _codebook_keys(description: bytes) -> dict[str, Any]:
    keys = fields.json_object(description)
    return {key: keys[key] for key in CODEBOOK_KEYS}


def header_decoder(header: Header, stored: Stored) -> Decode:
    """Build the coder that wrote an array, and return the decoder of its chunks."""
    if stored.chunk > MAX_CHUNK:
        raise DamageError
    try:
        if header.recipe is None:
            return decoder_of(header, BinaryCoder(Code(header.matrix)), stored)
        lattice = _stored_lattice(header.recipe, header.matrix)
        code = VoronoiCode(lattice, header.digit_bits, header.matrix, header.offset)
    except InputError as error:
        raise DamageError(f"its codebook cannot be built: {error}") from None
    return decoder_of(header, VoronoiCoder(code, header.axes), stored)


class CodebookCoder(Coder):
    """A coder whose codewords are those of a codebook, times a scale."""

    def __init__(self, book: Codebook) -> None:
        self._book, self.bits_per_dim = book, book.rate
        self.n = self.cost_per_block = book.length

    def nearest(self, x: Floats) -> Floats:
        return core_of(self._book).closest_signed(x)

    def tune(self, x: Floats, weights: Floats | None = None) -> Setting:
        if not core_of(self._book).has_equal_energies:
            return self._searched(x)
        products = x * self.nearest(x)  # Here the nearest word does not depend on the scale.
        mean = products.mean() if weights is None else np.average(products.mean(1), weights=weights)
        return {"scale": max(float(mean) / self._book.energy, 1e-100)}

    def quantize(self, x: Floats, setting: Setting) -> tuple[Floats, None]:
        return setting["scale"] * self.nearest(x / setting["scale"]), None

    def _searched(self, x: Floats) -> Setting:
        """Search four octaves either way from the scale that gives the words unit energy."""

        def setting(octaves: float) -> Setting:
            return {"scale": float(2**octaves / math.sqrt(self._book.energy))}

        def error(octaves: float) -> float:
            return float(norms(x - self.quantize(x, setting(octaves))[0]).mean())

        return setting(minimize_scalar(error, bounds=(-4, 4), options={"xatol": 0.01}).x)


class BinaryCoder(CodebookCoder, DigitCoder):
    """A coder for a binary code, in which the index of a codeword is its message."""

    digit_bits = 1

    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self._code, self.digit_count = code, code.dimension

    def digits(self, points: Floats) -> Integers:
        return core_of(self._code).messages_of(points)

    def points(self, digits: Integers) -> Floats:
        return gf2.signs(self._code.encode(digits))

    def header_fields(self) -> dict[str, Any]:
        if self._code.length > SHORT_LENGTH:
            message = f"a file holds its code's matrix, so the length is at most {SHORT_LENGTH:,}"
            raise InputError(message)
        unused = dict.fromkeys(["recipe", "axes", "offset"])
        return unused | {"matrix": self._code.generator.tolist(), "digit_bits": 1}


def _whole_rate(bits_per_dim: object) -> int:
    try:
        return whole_number("bits_per_dim", bits_per_dim, 1, MAX_BITS)
    except InputError as error:
        raise InputError(f"for a fixed rate, {error}", key=error.key) from None


def _stored_lattice(recipe: dict[str, object], basis: Floats) -> Lattice:
    """Rebuild the lattice of a quantized file from its basis.

    The recipe only brings a faster decoder, and is ignored unless it gives the same lattice.
    """
    with (
        suppress(InputError, RecursionError),
        paths_relative_to(None),
        building.at_most(16 * MAX_DIMENSION),
        warnings.catch_warnings(action="ignore"),
    ):
        named = building.part(Lattice, "recipe", recipe)
        change = named.coordinates(basis)
        if len(change) == named.dimension and math.isclose(
            abs(np.linalg.det(change)), 1, rel_tol=1e-3
        ):
            return named
    return Lattice(basis)
