"""Codes on the channel: binary ones as ±1, and other codebooks as they are."""

import numpy as np

from simlab.arrays import Bits, Floats, Integers
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.codes.codebook import Codebook
from simlab.errors import InputError
from simlab.schemes import channel
from simlab.schemes.scheme import fingerprint


class _Bounded:
    def __init__(self, book: Codebook) -> None:
        self._book = book
        self.width = book.length

    def sigma(self, axis: channel.Axis, decibels: float) -> float:
        if axis == "ebn0_db":
            return channel.sigma_at_ebn0(decibels, self._book.energy, self._book.rate)
        if axis == "esn0_db":
            return channel.sigma_at_esn0(decibels, self._book.energy)
        raise InputError(
            f"{self._book.name} is a code, which has no volume-to-noise ratio; "
            "sweep ebn0_db or esn0_db"
        )


class CodedBpsk(_Bounded):
    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self._code = code
        self.fingerprint = fingerprint("code", code.generator)
        self.message_bits = code.dimension

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Bits, Floats]:
        messages = gf2.random_bits(blocks, self.message_bits, random)
        return messages, gf2.signs(self._code.encode(messages))

    def errors(self, messages: Bits, received: Floats) -> Integers:
        blocks = np.flatnonzero(self._code.decode(received) != messages) // self.message_bits
        wrong = np.bincount(blocks)
        return wrong[wrong > 0]


class Unlabelled(_Bounded):
    """A codebook whose words carry no bit labels, so that only block errors count."""

    message_bits = None

    def __init__(self, book: Codebook) -> None:
        super().__init__(book)
        sample = book.draw(16, np.random.Generator(np.random.SFC64(0)))
        self.fingerprint = fingerprint(f"codebook {book.rate:.9g}", sample.astype("<f4"))

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        points = self._book.draw(blocks, random)
        return points, points

    def errors(self, messages: Floats, received: Floats) -> Integers:
        wrong = (self._book.closest(received) != messages).any(axis=1)
        return np.ones(np.count_nonzero(wrong), np.int64)
