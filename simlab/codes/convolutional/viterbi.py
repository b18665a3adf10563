"""The exact decoder of a convolutional code."""

import itertools
import math

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers, read_only
from simlab.codes import gf2
from simlab.codes.convolutional.register import ShiftRegister
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.kernels.codes import convolutional as kernel
from simlab.kernels.simd.tiles import workspace

# So many decisions are kept whole, in 8 MiB. Past that, most are found a second time.
_KEPT_DECISIONS = 1 << 22


class Viterbi:
    """Takes rows of signed values to the messages of their closest codewords."""

    def __init__(self, register: ShiftRegister) -> None:
        self._states, self._dimension = 1 << register.memory, register.dimension
        sent, steps = register.sent, register.steps
        self._length = int(sent.sum())
        sources = np.where(sent, sent.cumsum().reshape(sent.shape) - 1, self._length)
        taps = [bit for bit in range(register.memory + 1) if register.feedback >> bit & 1]
        sums, branches = _sums(register.outputs, sent.shape[1])
        self._layout = kernel.Layout(
            sources.astype(np.uint32, order="C"),
            (kernel.HALVES * sums).astype(np.uint32, order="C"),
            (kernel.HALVES * branches).astype(np.uint32),
            np.array(taps, np.uint32),
            register.termination,
        )
        # A state's saved cost takes 64 times the room of a decision, so this span takes the least.
        span = max(_KEPT_DECISIONS // self._states, 8 * math.isqrt(steps))
        self._span = min(steps, -(-span // kernel.PIECE) * kernel.PIECE)

    def __call__(self, rows: Floats) -> Decisions:
        work = max(self._length, len(self._layout.sources) * self._states >> 7)
        return decided_in_chunks(self._decide, rows, work)

    def messages_of(self, words: Bits) -> Bits:
        return np.asarray(self(gf2.signs(words)).message_bits)

    def _decide(self, rows: Floats) -> Decisions:
        (steps, width), states, like = self._layout.sources.shape, self._states, np.empty(0)
        segments, pieces = -(-steps // self._span), -(-steps // kernel.PIECE)
        sizes = (
            self._length + 1,
            2 * width + len(self._layout.sums),
            2 * states,
            states * (segments + 1),
        )
        ends = [kernel.HALVES * end for end in itertools.accumulate(sizes, initial=0)]
        tiles = workspace(like, ends[-1])
        values, step, costs, saved = (tiles[a:b] for a, b in itertools.pairwise(ends))
        decisions = np.empty((self._span, states), np.uint16)
        path = np.empty((kernel.LANES, pieces), np.uint32)
        room = kernel.Room(values, step, costs, saved, decisions, path)
        messages = np.empty((len(rows), pieces), "<u4")
        kernel.decode(read_only(rows), self._layout, room, messages)
        bits = np.unpackbits(messages.view(np.uint8), 1, self._dimension, "little")
        return Decisions(message_bits=bits)


def _sums(outputs: Integers, width: int) -> tuple[Integers, Integers]:
    """Return the kernel's `sums` and `branches`. Patterns that begin alike share those sums."""
    if width == 2:
        return np.empty((0, 2), int), 2 * (outputs & 1) + (outputs >> 1)
    entries, sums, count = outputs & 1, [], 2 * width
    for bit in range(1, width):
        pairs, numbers = np.unique(2 * entries + (outputs >> bit & 1), return_inverse=True)
        sums.append(np.column_stack([pairs >> 1, 2 * bit + (pairs & 1)]))
        entries, count = count + numbers, count + len(pairs)
    return np.vstack(sums), entries
