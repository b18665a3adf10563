"""Schemes of finite energy: binary codes as ±1, other codebooks, and lattice constellations."""

import math

import numpy as np

from simlab.arrays import Bits, Floats, Integers
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.codes.codebook import Codebook
from simlab.errors import InputError
from simlab.lattices.constellation import Constellation
from simlab.schemes import channel, rare
from simlab.schemes.scheme import Scheme, fingerprint, lattice_fingerprint

_QUICK_WEIGHTS = 26  # a walk through 2^26 words takes under a second


class Bounded(Scheme):
    bits_per_dim: float
    energy: float
    _without_vnr: str  # why it has none, and what to do

    def sigma(self, axis: channel.Axis, decibels: float) -> float:
        if axis == "ebn0_db":
            return channel.sigma_at_ebn0(decibels, self.energy, self.bits_per_dim)
        if axis == "esn0_db":
            return channel.sigma_at_esn0(decibels, self.energy)
        raise InputError(self._without_vnr)

    def _gain_db(self, squared_distance: float) -> float:
        return 10 * math.log10(squared_distance * self.bits_per_dim / (4 * self.energy))


class Unlabelled(Bounded):
    """A codebook whose words carry no bit labels, so that only block errors count."""

    def __init__(self, book: Codebook) -> None:
        self._book = book
        self.width = self.dimensions = book.length
        self.bits_per_dim, self.energy = book.rate, book.energy
        self._without_vnr = (
            f"{book.name} is a code, which has no volume-to-noise ratio; sweep ebn0_db or esn0_db"
        )
        sample = book.draw(16, np.random.Generator(np.random.SFC64(0)))
        self.fingerprint = fingerprint(f"codebook {book.rate:.9g}", sample.astype("<f8"))

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Floats | Bits, Floats]:
        points = self._book.draw(blocks, random)
        return points, points

    def decide(self, received: Floats, sigma: float) -> Floats:
        return self._book.closest(received)

    def wrong_bits(self, messages: Floats | Bits, decided: Floats) -> Integers:
        return np.asarray((decided != messages).any(axis=1), np.int64)

    def rare_noises(self) -> rare.RareNoises:
        raise InputError(f"the neighbours of a word of {self._book.name} cannot be listed")


class CodedBpsk(Unlabelled):
    message_bits: int

    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self.code = code
        self.fingerprint = fingerprint("code", code.generator)
        self.message_bits = code.dimension
        self._without_vnr += ", or make it a lattice with lattice: construction-a"

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Bits, Floats]:
        messages = gf2.random_bits(blocks, self.message_bits, random)
        return messages, gf2.signs(self.code.encode(messages))

    def wrong_bits(self, messages: Floats | Bits, decided: Floats) -> Integers:
        blocks = np.flatnonzero(self.code._messages(decided) != messages) // self.message_bits
        return np.bincount(blocks, minlength=len(messages))

    def rare_noises(self) -> rare.RareNoises:
        return rare.around_codewords(self.code)

    def nominal_db(self) -> float | None:
        code = self.code
        if min(code.dimension, code.length - code.dimension) > _QUICK_WEIGHTS - code.length // 256:
            return None
        hard = code.decoder == "hard"  # the lightest pattern that it cannot always correct
        return self._gain_db(4 * ((code.min_distance + 1) // 2 if hard else code.min_distance))


class LatticeModulation(Bounded):
    message_bits: int

    def __init__(self, constellation: Constellation) -> None:
        self.constellation, lattice = constellation, constellation.lattice
        self.width, self.dimensions = lattice._width, lattice.dimension
        self.message_bits, self.receiver = constellation.message_bits, constellation.receiver
        self.bits_per_dim, self.energy = constellation.bits_per_dim, constellation.energy
        self.fingerprint = lattice_fingerprint(f"voronoi {self.bits_per_dim}", lattice.basis)
        self._without_vnr = (
            "a constellation is compared by its energy, not by its volume-to-noise ratio; "
            "sweep ebn0_db or esn0_db, or remove bits_per_dim"
        )

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Integers, Floats]:
        labels = random.integers(
            0, 1 << int(self.bits_per_dim), (blocks, self.dimensions), np.uint16
        )
        return labels, self.constellation._points(labels)

    def decide(self, received: Floats, sigma: float) -> Floats:
        return self.constellation._decide(received, sigma)

    def wrong_bits(self, messages: Integers, decided: Floats) -> Integers:
        differences = self.constellation._labels(decided) ^ messages
        return np.asarray(np.bitwise_count(differences).sum(axis=1, dtype=np.int64))

    def rare_noises(self) -> rare.RareNoises:
        if self.receiver == "mmse":
            raise InputError("the mmse receiver's errors need not cross halfway to a neighbour")
        return rare.around_lattice_points(self.constellation.lattice)

    def nominal_db(self) -> float:
        return self._gain_db(self.constellation.lattice.min_norm)
