"""A binary code sent as ±1."""

import numpy as np

from simlab.arrays import Bits, Floats, Integers
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.errors import InputError
from simlab.schemes import channel
from simlab.schemes.scheme import fingerprint


class CodedBpsk:
    def __init__(self, code: Code) -> None:
        self._code = code
        self.fingerprint = fingerprint("code", code.generator)
        self.width = code.length
        self.message_bits = code.dimension

    def sigma(self, axis: channel.Axis, decibels: float) -> float:
        if axis == "ebn0_db":
            return channel.sigma_at_ebn0(decibels, 1, self._code.rate)
        if axis == "esn0_db":
            return channel.sigma_at_esn0(decibels, 1)
        raise InputError(
            f"{self._code.name} is a code, which has no volume-to-noise ratio; "
            "sweep ebn0_db or esn0_db"
        )

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Bits, Floats]:
        count = blocks * self.message_bits
        octets = np.frombuffer(random.bytes(-(-count // 8)), np.uint8)
        messages = np.unpackbits(octets, count=count).reshape(blocks, self.message_bits)
        return messages, gf2.signs(self._code.encode(messages))

    def errors(self, messages: Bits, received: Floats) -> Integers:
        blocks = np.flatnonzero(self._code.decode(received) != messages) // self.message_bits
        wrong = np.bincount(blocks)
        return wrong[wrong > 0]
