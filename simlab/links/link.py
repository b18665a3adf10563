"""What the engine needs to know of a scheme."""

import hashlib
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats, Integers
from simlab.lattices.lattice import Lattice
from simlab.links.importance_sampling import RareNoises
from simlab.links.snr import Axis


class Scheme(ABC):
    """A transmitter and its receiver.

    Draws must fill blocks in order, so that fewer blocks are a prefix of more.
    """

    fingerprint: str  # names what is sent, by content. The receiver has no part in it
    width: int  # the real values in a block
    effort: (
        int  # as many, or more if decoding is slow; it sets the batches, so no decoder has a say
    )
    dimensions: int  # of the space that they span
    message_bits: int | None = None  # None if messages are not bits
    bits_per_dim: float | None = None  # None with no power limit
    receiver: str | None = None  # of a constellation

    @abstractmethod
    def sigma(self, axis: Axis, decibels: float) -> float:
        """The noise level at a point of a sweep. An axis with no meaning is an InputError."""

    @abstractmethod
    def send(self, blocks: int, random: np.random.Generator) -> tuple[Any, Floats]:
        """Random messages, and the points that carry them."""

    @abstractmethod
    def decide(self, received: Floats, sigma: float) -> Floats:
        """The decoder's points."""

    @abstractmethod
    def wrong_bits(self, messages: Any, decided: Floats) -> Integers:
        """For each block. If messages are not bits, a wrong block has one."""

    @abstractmethod
    def rare_noises(self) -> RareNoises:
        """For importance sampling with an exact decoder. Where that is invalid, an InputError."""

    def nominal_db(self) -> float | None:
        """The gain with an exact decoder as noise vanishes: over BPSK in Eb/N0, or over Z^n."""
        return None


def fingerprint(kind: str, matrix: NDArray[Any]) -> str:
    """A short digest of a matrix, the same on every platform."""
    return hashlib.sha256(f"{kind} {matrix.shape}".encode() + matrix.tobytes()).hexdigest()[:16]


def lattice_fingerprint(kind: str, basis: Floats) -> str:
    """Rounded, so that a last digit which differs between platforms changes no random stream."""
    return fingerprint(kind, basis.astype("<f4") + 0)


def lattice_effort(lattice: Lattice) -> int:
    searched = lattice._decoders()[0] == "sphere"
    return max(lattice._width, 1 << lattice.dimension // 2 if searched else 0)
