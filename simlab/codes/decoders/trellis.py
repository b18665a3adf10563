"""Wolf's trellis (§2.5), with only the states that some codeword passes through.

A state is the partial syndrome of the positions so far. A check is in progress from its first 1 to
its last, and outside that span it is 0 in every state. If no two checks begin or end at the same
position, every setting of the checks in progress is in use, and no trellis in this order of
positions has fewer states.
"""

import numpy as np

from simlab.base.arrays import Bits, Closest, Floats, Integers, in_chunks, read_only
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.errors import InputError
from simlab.kernels.codes import binary
from simlab.kernels.codes.viterbi import States, Viterbi
from simlab.plugins.decodable import core_of

# The limit counts the states of all sections together. A trellis of this size takes about 150 MiB,
# and some milliseconds for each vector.
MAX_STATES = 1 << 24
# This bit marks a state that cannot exist, because a check that has not begun would be 1 in it.
_NOT_BEGUN = 1 << 30


def shortest_checks(code: Code) -> Bits:
    """Return parity checks of which no two begin, and no two end, at the same position.

    This is the minimal-span form. Its columns are in the code's `trellis_order`, if it has one.
    """
    order = slice(None) if core_of(code).trellis_order is None else core_of(code).trellis_order
    checks = binary.packed(gf2.echelon(code.parity_check[:, order])[0])
    for row in reversed(range(len(checks))):
        word = np.flatnonzero(checks[row])[-1]
        end = np.uint64(1 << int(checks[row, word]).bit_length() - 1)
        checks[np.flatnonzero(checks[:row, word] & end)] ^= checks[row]
    return gf2.unpacked(checks, code.length)


def state_count(checks: Bits) -> int:
    """Return the number of states in all sections of the trellis of `shortest_checks`."""
    return sum(1 << int(count) for count in _in_progress(checks).sum(axis=1))


def refusal(states: int) -> str:
    """Return the part of an error message which says that a trellis is too large."""
    return f"its trellis has 2^{states.bit_length() - 1} states or more, where the limit is 2^24"


def sections(checks: Bits, copies: int = 1) -> list[States]:
    """Return a table of predecessor states for each position, in the layout of `Viterbi`.

    Entry [s − 1, b] is the state from which bit b leads to state s. States are counted from 1, and
    0 means that there is no such branch. The caller will make `copies` of each state, and those
    count towards the limit.
    """
    if (states := copies * state_count(checks)) > MAX_STATES:
        raise InputError(f"this code is too large: {refusal(states)}", key="decoder")
    tables, before = [], np.zeros(len(checks), bool)
    for column, after in zip(checks.T.astype(bool), _in_progress(checks), strict=True):
        # Each check in progress is one binary digit of the previous state's number. At most one
        # check begins at this position.
        digit = np.full(len(checks), _NOT_BEGUN, np.uint32)
        digit[before] = 1 << np.arange(before.sum())
        by_zero = np.zeros(1, np.uint32)
        for value in digit[after]:
            by_zero = np.concatenate([by_zero, by_zero ^ value])
        table = np.column_stack([by_zero, by_zero ^ np.bitwise_xor.reduce(digit[column])])
        tables.append(np.where(table < _NOT_BEGUN, table + 1, 0).astype(np.uint32))
        before = after
    return tables


def decoder(code: Code, tables: list[States]) -> Closest:
    """Build a Viterbi decoder on `tables`, whose input and output are in the code's own order."""
    starts = np.cumsum([0, *map(len, tables)]).astype(np.uint32)
    search = Viterbi(np.concatenate(tables), starts)

    def closest(rows: Floats) -> Floats:
        if (order := core_of(code).trellis_order) is None:
            return search(rows)
        return search(read_only(rows.take(order, axis=1))).take(np.argsort(order), axis=1)

    return lambda rows: in_chunks(closest, rows, rows.shape[1], search.previous.size)


def _in_progress(checks: Bits) -> Integers:
    """Return a mask (positions, checks) of the checks that have begun there and end later."""
    begin, end = checks.argmax(axis=1), checks.shape[1] - 1 - checks[:, ::-1].argmax(axis=1)
    places = np.arange(checks.shape[1])[:, None]
    return np.asarray((begin <= places) & (places < end))
