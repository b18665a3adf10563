"""What the engine needs to know of a scheme."""

import hashlib
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from simlab.arrays import Floats, Integers
from simlab.schemes.channel import Axis


class Scheme(Protocol):
    """A transmitter and its receiver.

    Draws must fill blocks in order, so that fewer blocks are a prefix of more.
    """

    @property
    def fingerprint(self) -> str:
        """Names what is sent, by content. The decoder and the label have no part in it."""

    @property
    def width(self) -> int:
        """The real values in a block."""

    @property
    def message_bits(self) -> int | None:
        """The bits in a block, or None if messages are not bits."""

    def sigma(self, axis: Axis, decibels: float) -> float:
        """The noise level at a point of a sweep. An axis with no meaning is an InputError."""

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Any, Floats]:
        """Random messages, and the points that carry them."""

    def errors(self, messages: Any, received: Floats) -> Integers:
        """For each block that is decoded wrongly, its wrong bits (1 if messages are not bits)."""


def fingerprint(kind: str, matrix: NDArray[Any]) -> str:
    """A short digest of a matrix, the same on every platform."""
    return hashlib.sha256(f"{kind} {matrix.shape}".encode() + matrix.tobytes()).hexdigest()[:16]
