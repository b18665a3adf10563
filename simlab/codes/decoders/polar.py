"""Successive cancellation, with or without a list, for polar and Reed–Muller codes."""

import numpy as np

from simlab.base.arrays import Floats, Mask, read_only
from simlab.codes import batching, gf2, reed_muller
from simlab.codes.code import Code
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.codes.polar.blocks import Block
from simlab.codes.polar.nr import POLAR_NAMES
from simlab.errors import InputError, blamed_on, flag, whole_number
from simlab.kernels.codes import cancellation, gathering, list_decoding
from simlab.kernels.codes.binary import Words
from simlab.kernels.codes.paths import Paths
from simlab.kernels.codes.polar_program import program
from simlab.kernels.peak import peak
from simlab.kernels.simd.tiles import aligned, workspace
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_decoder

_MOST_PATHS = 1 << 16
_MOST_VALUES = 1 << 25  # The list size times the length. Each value takes 12 bytes in each thread.
# No sum of inputs overflows float32, and none outweighs a bit that is known to be 0.
_LARGEST, _KNOWN = 1e30, 1e35


class _BlockDecoder:
    """Decodes one block to packed words of its transform."""

    def __init__(self, block: Block, list_size: int, adaptive: bool) -> None:
        self.block, self._adaptive = block, adaptive
        self._steps = program(block.kinds, has_register=bool(block.taps))
        self._size = min(list_size, 1 << min(len(block.places), 30))  # There are no more words.

    def words(self, values: Floats, list_size: int | None = None) -> Words:
        """Return each frame's list, with its likeliest word first, as (frames, paths, parts)."""
        size, n, count = list_size or self._size, self.block.length, len(values)
        is_single = size == 1 and not self.block.taps
        width = 1 if is_single else -(-size // 8) * 8
        found = np.empty((count, width, -(-n // 64)), np.uint64)
        rows = found.reshape(count * width, -1)
        if is_single:
            room = workspace(values, 2 * n), workspace(values, n)
            cancellation.decode(values, self._steps, *room, rows)
            return found
        llrs, words, table = (
            aligned(each * width, np.float32).reshape(each, -1) for each in (2 * n, n, 6)
        )
        origins = np.tile(np.arange(width, dtype=np.int32), (n.bit_length() + 1, 1))
        words[:], registers, keys = 1, np.empty(width, np.uint64), np.empty((2, width), np.uint64)
        table[1] = np.arange(width)
        paths = Paths(size, llrs, words, table, origins, registers, keys)
        costs, taps = np.empty((count, size), np.float32), np.uint64(self.block.taps)
        list_decoding.decode(values, self._steps, self.block.kinds, taps, paths, rows, costs)
        return found[np.arange(count)[:, None], np.argsort(costs, axis=1, kind="stable")]

    def messages(self, values: Floats) -> tuple[Words, Mask]:
        """Return the likeliest message whose CRC holds, or else the likeliest and a failure."""
        read = self._read(self.words(values, 1 if self._adaptive else None))
        if self._adaptive and len(rows := np.flatnonzero(read[:, 0])):
            read[rows] = self._read(self.words(read_only(values[rows])))
        return read[:, 1:], read[:, 0] != 0

    def _read(self, lists: Words) -> Words:
        """Return a row of `Block.reader` for each list."""
        read = self.block.reader.packed(lists[:, 0])
        if lists.shape[1] > 1 and len(rows := np.flatnonzero(read[:, 0])):
            every = self.block.reader.packed(lists[rows].reshape(-1, lists.shape[2]))
            every = every.reshape(len(rows), lists.shape[1], -1)
            read[rows] = every[np.arange(len(rows)), (every[:, :, 0] == 0).argmax(axis=1)]
        return read

    def on_word(self, received: Floats) -> Floats:
        """Return float32 values for the bits of the transform's word, from those that were sent."""
        if received.dtype != np.float32 or peak(np.ascontiguousarray(received)) > _LARGEST:
            received = _within_float32(received)
        values = np.ascontiguousarray(received, np.float32)
        if self.block.sent is None:
            return read_only(values)
        word = np.zeros((len(values), self.block.length), np.float32)
        word[:, self.block.shortened] = _KNOWN
        gathering.add_columns(values, self.block.sent.astype(np.int32), word)
        return read_only(word)


def _within_float32(rows: Floats) -> Floats:
    """Scale by a power of 2 each row whose values are all tiny or all huge, and clip the rest."""
    sizes = np.abs(rows)
    top = np.frexp(sizes.max(axis=1, keepdims=True))[1]
    bottom = np.frexp(
        sizes.min(axis=1, keepdims=True, initial=np.finfo(rows.dtype).max, where=sizes > 0)
    )[1]
    shifts = np.where(top < -60, -top, np.where(bottom > 60, -bottom, 0))
    return np.asarray(np.ldexp(rows, shifts).clip(-_LARGEST, _LARGEST))


class _Design:
    def __init__(self, code: Code, list_size: int = 8, adaptive: bool = False) -> None:
        blocks = core_of(code).structure.polar
        with blamed_on("decoder"):
            size = whole_number("list_size", list_size, 1, _MOST_PATHS)
            if size * (n := blocks[0].length) > _MOST_VALUES:
                raise InputError(
                    f"at a length of {n:,}, list_size is at most {_MOST_VALUES // n:,}"
                )
            if (adaptive := flag("adaptive", adaptive)) and not blocks[0].crc_bits:
                raise InputError("adaptive needs a CRC, which says when sc has failed")
        self._decoders = [_BlockDecoder(block, size, adaptive) for block in blocks]
        self._gives_words = not core_of(code).structure.reads_messages
        self._work = min(code.length, 1 << 13) * (1 + size // 16)

    def __call__(self, received: Floats) -> Decisions:
        return decided_in_chunks(self._decide, received, self._work)

    def _decide(self, received: Floats) -> Decisions:
        first = self._decoders[0]
        if self._gives_words:
            words = first.words(first.on_word(received))[:, 0]
            return Decisions(words=gf2.unpacked(words, first.block.length))
        messages, failed, width = [], np.zeros(len(received), bool), first.block.width
        for number, decoder in enumerate(self._decoders):
            values = decoder.on_word(received[:, number * width : (number + 1) * width])
            found, has_failed = decoder.messages(values)
            messages.append(gf2.unpacked(found, decoder.block.dimension))
            failed |= has_failed
            # Ties among erasures lead to the zero word, whose CRC always holds.
            if len(rows := np.flatnonzero(~found.any(axis=1))):
                failed[rows] |= (
                    np.count_nonzero(values[rows], axis=1) - len(decoder.block.shortened)
                    < decoder.block.dimension
                )
        bits = messages[0] if len(messages) == 1 else np.hstack(messages)
        return Decisions(message_bits=bits, failed=failed if first.block.crc_bits else None)


def _cost(code: Code, list_size: int = 8) -> int:
    with blamed_on("decoder"):
        return code.length * -(-whole_number("list_size", list_size, 1, _MOST_PATHS) // 8)


_SERVED = (*POLAR_NAMES, reed_muller.NAME)


@register_decoder("scl", code=_SERVED, exact=False, design=_Design, cost=_cost)
def with_list(decode: _Design, received: Floats) -> Decisions:
    """Successive cancellation with a list. The likeliest word whose CRC holds wins, or it fails."""
    return decode(received)


def _without_list(code: Code) -> _Design:
    return _Design(code, list_size=1)


@register_decoder(
    "sc", code=_SERVED, exact=False, design=_without_list, cost=batching.cost_by_length
)
def successive_cancellation(decode: _Design, received: Floats) -> Decisions:
    """Successive cancellation, which decides one bit after another. It fails if a CRC does."""
    return decode(received)
