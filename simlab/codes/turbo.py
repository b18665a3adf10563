"""LTE's turbo code, with its rate matching. Sections are of 3GPP TS 36.212."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers, read_only
from simlab.codes import gf2, standards
from simlab.codes.circuits import Circuit, CircuitEncoder
from simlab.codes.code import Code, built_code
from simlab.codes.contract import SURE_LLR
from simlab.codes.convolutional.register import ShiftRegister
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.codes.encoders import BitMap
from simlab.codes.limits import MAX_LENGTH, SHORT_LENGTH
from simlab.codes.structure import Iteration, Structure
from simlab.errors import InputError, whole_number
from simlab.kernels.codes import gathering
from simlab.kernels.codes import turbo as kernel
from simlab.kernels.codes.convolutional import ZERO
from simlab.kernels.simd.tiles import workspace
from simlab.plugins.registering import register_code

NAME = "lte-turbo"
SIZES = (*range(40, 512, 8), *range(512, 1024, 16), *range(1024, 2048, 32), *range(2048, 6145, 64))
_COLUMNS = 32
_MAX_LOG_FACTOR = 0.75  # Max-log overrates its extrinsic values (Vogt and Finger, 2000).


@register_code(NAME)
def lte_turbo(dimension: int, length: int | None = None, redundancy_version: int = 0) -> Code:
    """LTE's turbo code (TS 36.212) of 3k + 12 bits, or rate-matched to a length."""
    if (k := whole_number("dimension", dimension, 1)) not in SIZES:
        nearest = sorted(sorted(SIZES, key=lambda size: abs(size - k))[:2])
        message = f"LTE has no turbo code of {k:,} bits; the nearest have {nearest[0]:,} and"
        raise InputError(f"{message} {nearest[1]:,}", key="dimension")
    version = whole_number("redundancy_version", redundancy_version, 0, 3)
    if version and length is None:
        raise InputError("redundancy_version needs a length", key="redundancy_version")
    sent = None
    if length is not None:
        sent = _rate_matched(k, whole_number("length", length, k, MAX_LENGTH), version)
    circuit = Circuit(k)
    word = _encoded(circuit, order := interleaver(k))
    encode = circuit.map_to(word if sent is None else word[sent])
    decoder = _Decoder(np.array([np.arange(k), order], np.uint32), sent, encode)
    encoder = CircuitEncoder(encode, decoder.messages_of)
    # A longer code is not refused here. The decoder's `doubt` warns if it fails without noise.
    if encoder.length <= SHORT_LENGTH:
        encoder.check_one_to_one("so few bits are sent that", "length")
    return built_code(encoder, Structure(iterate=decoder))


def interleaver(k: int) -> Integers:
    """§5.1.3.2.3: return the message bit that the second encoder takes at each step."""
    f1, f2 = (
        np.concatenate(block)[SIZES.index(k)] for block in standards.blocks_of("lte_interleavers")
    )
    steps = np.arange(k, dtype=np.int64)
    return np.asarray((f1 * steps + f2 * steps**2) % k)


def _encoded(circuit: Circuit, order: Integers) -> Integers:
    """§5.1.3.2: each message bit is followed by its two parity bits. Then come the two tails."""
    k = len(order)
    register = ShiftRegister(
        polynomials=(kernel.FEEDBACK, kernel.FORWARD),
        feedback=kernel.FEEDBACK,
        dimension=k,
        termination=ZERO,
        pattern=np.ones((1, 2), bool),
    )
    first, second = (register.encoded(circuit, wires) for wires in (circuit.inputs, order))
    body = np.column_stack([circuit.inputs, first[:k, 1], second[:k, 1]])
    return np.concatenate([body.ravel(), first[k:].ravel(), second[k:].ravel()])


def _rate_matched(k: int, length: int, version: int) -> Integers:
    """§5.1.4.1: return the places of the bits that are sent, from a buffer with no size limit.

    Bit i of the standard's stream j is at the place 3i + j. Dummy bits get negative places.
    """
    rows = -(-(k + 4) // _COLUMNS)
    columns = gf2.mirrored(np.arange(_COLUMNS), 5)  # Table 5.1.4-1
    read = (columns[:, None] + _COLUMNS * np.arange(rows)).ravel()
    dummies = len(read) - (k + 4)
    streams = [3 * ((read + (j == 2)) % len(read) - dummies) + j for j in range(3)]
    buffer = np.append(streams[0], np.column_stack(streams[1:]))
    buffer = np.roll(buffer, -rows * (24 * version + 2))
    return np.resize(buffer[buffer >= 0], length)


@dataclass(frozen=True, eq=False)
class _Decoder:
    orders: Integers
    sent: Integers | None
    encode: BitMap

    def check(self) -> None:
        pass

    def doubt(self, settings: Iteration) -> str | None:
        messages = gf2.random_bits(
            16, self.orders.shape[1], np.random.Generator(np.random.SFC64(0))
        )
        found = self(SURE_LLR * gf2.signs(self.encode(messages)), settings).message_bits
        if np.array_equal(np.asarray(found), messages):
            return None
        return (
            "decoding fails even without noise, since too few message bits are sent; send more "
            "bits, or use redundancy_version 0, which the others are meant to follow"
        )

    def __call__(self, llrs: Floats, settings: Iteration) -> Decisions:
        work = llrs.shape[1] * (1 + settings.iterations // 32)
        return decided_in_chunks(partial(self._decide, settings), llrs, work)

    def messages_of(self, words: Bits) -> Bits:
        return np.asarray(self(gf2.signs(words), Iteration(32, False, 1)).message_bits)

    def _decide(self, settings: Iteration, llrs: Floats) -> Decisions:
        k = self.orders.shape[1]
        if llrs.dtype != np.float32 or self.sent is not None:
            llrs = llrs.clip(-kernel.LARGEST, kernel.LARGEST).astype(np.float32)
        if self.sent is not None:
            given, llrs = llrs, np.zeros((len(llrs), 3 * k + 12), np.float32)
            gathering.add_columns(given, self.sent.astype(np.int32), llrs)
        iterations, is_exact, factor = settings
        factor = factor or (1 if is_exact else _MAX_LOG_FACTOR)
        room, messages = workspace(llrs, 8 * k + 12), np.empty((len(llrs), k), np.uint8)
        kernel.decode(
            read_only(llrs), self.orders, iterations, float(factor), is_exact, room, messages
        )
        return Decisions(message_bits=messages)
