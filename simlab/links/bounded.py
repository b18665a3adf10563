"""Schemes of finite energy: binary codes as ±1, other codebooks, and lattice constellations."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.codes.code import Code
from simlab.codes.codebook import Codebook
from simlab.codes.decoders.hard import is_hard
from simlab.errors import InputError
from simlab.kernels.codes.binary import Words
from simlab.kernels.links import signalling
from simlab.lattices.constellation import Constellation
from simlab.links import importance_sampling, snr
from simlab.links.link import Scheme, fingerprint, lattice_effort, lattice_fingerprint

_QUICK_WEIGHTS = 26  # a walk through 2^26 words takes under a second


class Bounded(Scheme):
    bits_per_dim: float
    energy: float
    _without_vnr: str  # why it has none, and what to do

    def sigma(self, axis: snr.Axis, decibels: float) -> float:
        if axis == "ebn0_db":
            return snr.sigma_at_ebn0(decibels, self.energy, self.bits_per_dim)
        if axis == "esn0_db":
            return snr.sigma_at_esn0(decibels, self.energy)
        raise InputError(self._without_vnr)

    def _gain_db(self, squared_distance: float) -> float:
        return 10 * math.log10(squared_distance * self.bits_per_dim / (4 * self.energy))


class Unlabelled(Bounded):
    """A codebook whose words carry no bit labels, so that only block errors count."""

    def __init__(self, book: Codebook) -> None:
        self._book = book
        self.width = self.dimensions = self.effort = book.length
        self.bits_per_dim, self.energy = book.rate, book.energy
        self._without_vnr = (
            f"{book.name} is a code, which has no volume-to-noise ratio; sweep ebn0_db or esn0_db"
        )
        sample = book.draw(16, np.random.Generator(np.random.SFC64(0)))
        self.fingerprint = fingerprint(f"codebook {book.rate:.9g}", sample.astype("<f8"))

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Any, Floats]:
        points = self._book.draw(blocks, random)
        return points, points

    def decide(self, received: Floats, sigma: float) -> Floats:
        return self._book.closest(received)

    def wrong_bits(self, messages: Any, decided: Floats) -> Integers:
        return np.asarray((decided != messages).any(axis=1), np.int64)

    def rare_noises(self) -> importance_sampling.RareNoises:
        raise InputError(f"the neighbours of a word of {self._book.name} cannot be listed")


class CodedBpsk(Unlabelled):
    message_bits: int

    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self.code = code
        self.fingerprint = fingerprint("code", code.generator)
        self.message_bits = code.dimension
        self.effort = max(code.length, 2 ** min(code.dimension, code.length - code.dimension) >> 8)
        self._without_vnr += ", or make it a lattice with lattice: construction-a"

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Words, Floats]:
        """A message is kept as its packed codeword."""
        messages = random.bit_generator.random_raw((blocks, -(-self.message_bits // 64)))
        words = np.empty((blocks, len(self._encoder)), np.uint64)
        points = np.empty((blocks, self.width), np.float32)
        signalling.modulate(messages, self._encoder, signalling.SIGNS, words, points)
        return words, points

    def wrong_bits(self, messages: Any, decided: Floats) -> Integers:
        wrong = np.empty(len(messages), np.int32)
        signalling.count_wrong_bits(messages, decided, self._unencoder, wrong)
        return wrong

    @cached_property
    def _encoder(self) -> Words:
        return signalling.tables(self.code.generator)

    @cached_property
    def _unencoder(self) -> Words:
        return signalling.tables(self.code._messages(1 - 2 * np.eye(self.width, dtype=np.float32)))

    def rare_noises(self) -> importance_sampling.RareNoises:
        return importance_sampling.around_codewords(self.code)

    def nominal_db(self) -> float | None:
        code = self.code
        if min(code.dimension, code.length - code.dimension) > _QUICK_WEIGHTS - code.length // 256:
            return None
        hard = is_hard(code)  # the lightest pattern that it cannot always correct
        return self._gain_db(4 * ((code.min_distance + 1) // 2 if hard else code.min_distance))


class LatticeModulation(Bounded):
    message_bits: int

    def __init__(self, constellation: Constellation) -> None:
        self.constellation, lattice = constellation, constellation.lattice
        self.width, self.dimensions = lattice._width, lattice.dimension
        self.effort = lattice_effort(lattice)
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

    def rare_noises(self) -> importance_sampling.RareNoises:
        if self.receiver == "mmse":
            raise InputError("the mmse receiver's errors need not cross halfway to a neighbour")
        return importance_sampling.around_lattice_points(self.constellation.lattice)

    def nominal_db(self) -> float:
        return self._gain_db(self.constellation.lattice.min_norm)
