"""One code block of 5G's LDPC code, with its rate matching. Sections are of 3GPP TS 38.212."""

import bisect

import numpy as np
from scipy.sparse import csr_array

from simlab.base.arrays import Integers
from simlab.base.sparse_bits import lifted
from simlab.codes.code import Code
from simlab.codes.ldpc import graph_code
from simlab.codes.limits import MAX_LENGTH
from simlab.codes.sparse_encoder import hides_a_word
from simlab.codes.standards import blocks_of
from simlab.errors import InputError, whole_number
from simlab.plugins.registering import register_code

LDPC_NAMES = ("ldpc", "nr-ldpc")  # Importing this module has registered both.
# Table 5.3.2-1: the lifting sizes of each set are one of these, times powers of two.
_SET_FACTORS = (2, 3, 5, 7, 9, 11, 13, 15)
_MOST_LIFTING = 384
# For each base graph, these are its columns of message bits, and the column of the circular buffer
# at which each redundancy version starts (Table 5.4.2.1-2).
_MESSAGE_COLUMNS = {1: 22, 2: 10}
_STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}
_CORE_ROWS = 4  # Each later row has a parity bit of its own, which is in no other row.


@register_code("nr-ldpc")
def nr_ldpc(
    dimension: int, length: int, base_graph: int | None = None, redundancy_version: int = 0
) -> Code:
    """One code block of 5G's LDPC code (TS 38.212), rate-matched, with no CRC or interleaver."""
    k, n = whole_number("dimension", dimension, 1), whole_number("length", length, 1, MAX_LENGTH)
    version = whole_number("redundancy_version", redundancy_version, 0, 3)
    graph = (
        _usual_graph(k, n) if base_graph is None else whole_number("base_graph", base_graph, 1, 2)
    )
    if k > (most := _MESSAGE_COLUMNS[graph] * _MOST_LIFTING):
        other = "; base graph 1 takes up to 8,448" * (graph == 2)
        raise InputError(
            f"one code block of base graph {graph} carries at most {most:,} bits, which is the "
            f"nearest possible dimension to {k:,}{other}",
            key="dimension",
        )
    block = _Block(k, graph, version)
    if not block.is_decodable(n):
        lengths = range(n + 1, block.buffer_size + 1)
        least = lengths[bisect.bisect(lengths, False, key=block.is_decodable)]
        raise InputError(
            f"{n:,} bits of redundancy version {version} do not tell all messages of {k:,} bits "
            f"apart; the nearest possible length is {least:,}",
            key="length",
        )
    facts = (("base_graph", str(graph)), ("lifting", str(block.lifting)))
    return graph_code(*block.rate_matched(n), (*facts, ("filler_bits", str(block.fillers))))


def _usual_graph(k: int, n: int) -> int:
    """§7.2.2, but for the blocks that are too large for graph 2, which the standard would split."""
    is_small_or_slow = k <= 292 or (k <= 3824 and 100 * k <= 67 * n) or 4 * k <= n
    return 2 if is_small_or_slow and k <= _MESSAGE_COLUMNS[2] * _MOST_LIFTING else 1


def _lifting(k: int, graph: int) -> tuple[int, int]:
    """§5.2.2: return the least lifting size that holds the message, and the index of its set."""
    columns = 22 if graph == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    sizes = ((factor << j, index) for index, factor in enumerate(_SET_FACTORS) for j in range(8))
    return min(pair for pair in sizes if k <= columns * pair[0])


class _Block:
    """The mother code for a message size. Filler bits are zeros, so they are simply left out."""

    def __init__(self, k: int, graph: int, version: int) -> None:
        z, index = self.lifting, _ = _lifting(k, graph)
        columns, *shifts = blocks_of(f"nr_base_graph_{graph}")
        base = np.full((len(columns), len(columns) + _MESSAGE_COLUMNS[graph]), -1)
        for row, places, values in zip(base, columns, shifts[index], strict=True):
            row[places] = values
        self._checks, self._k = lifted(base, z), k
        self.fillers = _MESSAGE_COLUMNS[graph] * z - k
        # §5.4.2.1: the first two columns are never sent, and the rest are read round and round.
        buffer = np.roll(np.arange(2 * z, base.shape[1] * z), -_STARTS[graph][version] * z)
        self._buffer = buffer[(buffer < k) | (buffer >= k + self.fillers)]
        self.buffer_size = len(self._buffer)

    def rate_matched(self, length: int) -> tuple[csr_array, Integers]:
        """Return the checks that say something about so many bits, and the node of each of those.

        A later row says nothing if its own parity bit is not sent.
        """
        sent, first_parity = np.resize(self._buffer, length), self._k + self.fillers
        rows = np.union1d(
            np.arange(_CORE_ROWS * self.lifting), sent[sent >= first_parity] - first_parity
        )
        nodes = np.append(np.arange(self._k), first_parity + rows)
        return self._checks[rows][:, nodes], np.searchsorted(nodes, sent)

    def is_decodable(self, length: int) -> bool:
        return length >= self._k and not hides_a_word(*self.rate_matched(length))
