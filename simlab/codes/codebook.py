"""A finite set of equally likely points, with a decoder."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simlab.base.arrays import Floats, real_vectors
from simlab.errors import InputError
from simlab.kernels.peak import peak as find_peak
from simlab.plugins import registry
from simlab.plugins.decodable import Decodable

MAX_LENGTH = 4096


class Codebook(Decodable, ABC):
    """`size` codewords of `length` reals, all of one norm, with mean square `energy`."""

    _kind = "code"
    _general_name = ""

    def __init__(self, length: int, *, size: int, energy: float, name: str = "codebook") -> None:
        super().__init__(name)
        self._length, self._size, self._energy = length, size, energy

    @property
    def length(self) -> int:
        return self._length

    @property
    def size(self) -> int:
        return self._size

    @property
    def energy(self) -> float:
        """The mean energy in one coordinate."""
        return self._energy

    @property
    def rate(self) -> float:
        """Bits for each coordinate."""
        return math.log2(self._size) / self._length

    def _prepare(self, name: str | None) -> tuple[registry.Decoder, Any]:
        if self._listing is None and not self._general_name:
            raise InputError(
                f"{type(self).__name__} is a Codebook with no decoder; register it with "
                "register_code(NAME, linear=False) and a decoder for it with register_decoder, "
                "and then use it by that name",
                key="code",
            )
        return super()._prepare(name)

    @abstractmethod
    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Uniformly random codewords, as points."""

    def closest(self, received: ArrayLike) -> Floats:
        """Reals (..., n) to the decoder's codeword, the nearest if it is exact. Bits are ±1."""
        vectors, peak = real_vectors("received", received, self.length, find_peak)
        rows = vectors.reshape(-1, self.length)
        shrink = 2.0 ** -(self.length.bit_length() + 2)
        if peak > (safe := float(np.finfo(rows.dtype).max) * shrink):
            # Sums could overflow. The closest codeword does not depend on a row's scale.
            rows = np.where(np.abs(rows).max(axis=1, keepdims=True) > safe, rows * shrink, rows)
        return self._search(rows).reshape(vectors.shape)
