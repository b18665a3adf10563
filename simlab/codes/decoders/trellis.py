"""Wolf's trellis (§2.5), with only the states that some codeword passes through.

A state is the syndrome of the places so far. A check that has not begun is 0 in every state, and so
must be one that has ended. If no two checks begin or end at the same place, every setting of the
checks in progress is in use, and no trellis in this order of places has fewer states.
"""

import numpy as np

from simlab.base.arrays import Bits, Closest, Floats, Integers, in_chunks, read_only
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.errors import InputError
from simlab.kernels.codes.viterbi import States, Viterbi
from simlab.plugins.decodable import core_of

MAX_STATES = 1 << 24  # in all sections together: about 150 MiB, and some milliseconds a vector
_NOT_BEGUN = 1 << 30


def shortest_checks(code: Code) -> Bits:
    """Parity checks, in trellis order, of which no two begin and no two end at the same place."""
    order = slice(None) if core_of(code).trellis_order is None else core_of(code).trellis_order
    checks = gf2.echelon(code.parity_check[:, order])[0]
    for row in reversed(range(len(checks))):
        end = np.flatnonzero(checks[row])[-1]
        checks[np.flatnonzero(checks[:row, end])] ^= checks[row]
    return checks


def state_count(checks: Bits) -> int:
    return sum(1 << int(count) for count in _in_progress(checks).sum(axis=1))


def refusal(states: int) -> str:
    return f"its trellis has 2^{states.bit_length() - 1} states or more, where the limit is 2^24"


def sections(checks: Bits, copies: int = 1) -> list[States]:
    """For each place, the state before it for each state after it and each bit, as in `Viterbi`.

    The caller will make `copies` of each state, and those count towards the limit.
    """
    if (states := copies * state_count(checks)) > MAX_STATES:
        raise InputError(f"this code is too large: {refusal(states)}", key="decoder")
    tables, before = [], np.zeros(len(checks), bool)
    for column, after in zip(checks.T.astype(bool), _in_progress(checks), strict=True):
        # Each check's binary digit in the number of the state before. At most one begins here.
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
    starts = np.cumsum([0, *map(len, tables)]).astype(np.uint32)
    search = Viterbi(np.concatenate(tables), starts)

    def closest(rows: Floats) -> Floats:
        if (order := core_of(code).trellis_order) is None:
            return search(rows)
        return search(read_only(rows.take(order, axis=1))).take(np.argsort(order), axis=1)

    return lambda rows: in_chunks(closest, rows, rows.shape[1], search.previous.size)


def _in_progress(checks: Bits) -> Integers:
    """For each place, which checks have begun by it and go on after it."""
    begin, end = checks.argmax(axis=1), checks.shape[1] - 1 - checks[:, ::-1].argmax(axis=1)
    places = np.arange(checks.shape[1])[:, None]
    return np.asarray((begin <= places) & (places < end))
