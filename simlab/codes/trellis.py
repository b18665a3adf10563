"""Wolf's trellis (Conway and Sloane, 1986, §2.5), with only the states that codewords reach.

A state is the partial syndrome of the positions so far. A check is in progress from its first 1 to
its last, and outside that span it is 0 in every state. If no two checks begin or end at the same
position, every setting of the checks in progress is in use, and no trellis in this order of
positions has fewer states.
"""

from functools import cached_property

import numpy as np

from simlab.base.arrays import Bits, Closest, Floats, Integers, Mask, in_chunks, read_only
from simlab.codes import gf2
from simlab.errors import InputError
from simlab.kernels.codes import bcjr, bcjr_lanes, binary
from simlab.kernels.codes.viterbi import States, Viterbi
from simlab.kernels.simd.tiles import workspace

# The limit counts the states of all sections together. A trellis of this size takes about 150 MiB,
# and some milliseconds for each vector.
_MAX_STATES = 1 << 24
_MAX_STATES_IN_LANES = 1 << 21  # These take 128 MiB.
# This bit marks a state that cannot exist, because a check that has not begun would be 1 in it.
_NOT_BEGUN = 1 << 30


class Trellis:
    """The trellis of a code's parity checks, with its sections in `order` if that is given."""

    def __init__(self, parity_check: Bits, order: Integers | None = None) -> None:
        self.order = order
        self._checks = _shortest(parity_check if order is None else parity_check[:, order])
        # This counts the states of all sections.
        self.states = sum(1 << int(count) for count in self._in_progress().sum(axis=1))

    def refusal(self, copies: int = 1) -> str | None:
        """Return the part of an error message which says that it is too large, if it is."""
        if (states := copies * self.states) <= _MAX_STATES:
            return None
        power = states.bit_length() - 1
        return f"its trellis has 2^{power} states or more, where the limit is 2^24"

    def sections(self, copies: int = 1) -> list[States]:
        """Return a table of predecessor states for each position, in the layout of `Viterbi`.

        Entry [s − 1, b] is the state from which bit b leads to state s. States are counted from 1,
        and 0 means that there is no such branch. The caller will make `copies` of each state, and
        those count towards the limit.
        """
        if refusal := self.refusal(copies):
            raise InputError(f"this code is too large: {refusal}", key="decoder")
        tables, before = [], np.zeros(len(self._checks), bool)
        for column, after in zip(self._checks.T.astype(bool), self._in_progress(), strict=True):
            # Each check in progress is one binary digit of the previous state's number. At most one
            # check begins at this position.
            digit = np.full(len(column), _NOT_BEGUN, np.uint32)
            digit[before] = 1 << np.arange(before.sum())
            by_zero = np.zeros(1, np.uint32)
            for value in digit[after]:
                by_zero = np.concatenate([by_zero, by_zero ^ value])
            table = np.column_stack([by_zero, by_zero ^ np.bitwise_xor.reduce(digit[column])])
            tables.append(np.where(table < _NOT_BEGUN, table + 1, 0).astype(np.uint32))
            before = after
        return tables

    def decoder(self, tables: list[States] | None = None) -> Closest:
        """Build a Viterbi decoder on its sections, or on `tables` that were made from those."""
        tables = tables or self.sections()
        starts = np.cumsum([0, *map(len, tables)]).astype(np.uint32)
        search = Viterbi(np.concatenate(tables), starts)
        return lambda rows: self._in_order(search, rows, search.previous.size)

    def posterior(self, rows: Floats, *, exact: bool) -> Floats:
        """Return each bit's a-posteriori LLR, or its max-log approximation, as float64."""
        previous, starts = self._joined_sections
        largest = np.finfo(np.float64).max / (2 * rows.shape[1])  # No sum of such values overflows.

        def some(chunk: Floats) -> Floats:
            bcjr.posterior(chunk, previous, starts, exact, llrs := np.empty_like(chunk))
            return llrs

        wide = rows.astype(np.float64).clip(-largest, largest)
        return self._in_order(some, wide, 32 * len(previous))

    @property
    def fits_lanes(self) -> bool:
        return self.states <= _MAX_STATES_IN_LANES

    def posterior_in_lanes(self, rows: Floats, *, exact: bool) -> Floats:
        """Do the same far sooner, in float32, for rows whose values are of moderate size."""
        previous, starts = self._joined_sections
        n, widest = rows.shape[1], int(np.diff(starts).max())
        order = np.arange(n) if self.order is None else self.order
        tables = order.astype(np.uint32), previous, starts.astype(np.uint32)

        def some(chunk: Floats) -> Floats:
            room, llrs = (
                workspace(chunk, 2 * n + 6 + len(previous) + 2 * widest),
                np.empty_like(chunk),
            )
            bcjr_lanes.posterior(read_only(chunk), *tables, exact, room, llrs)
            return llrs

        return in_chunks(some, rows, n, 2 * len(previous))

    @cached_property
    def _joined_sections(self) -> tuple[States, Integers]:
        if refusal := self.refusal():
            raise InputError(f"this code is too large for soft output: {refusal}")
        tables = self.sections()
        return np.concatenate(tables), np.cumsum([0, *map(len, tables)])

    def _in_order(self, function: Closest, rows: Floats, steps_per_row: int) -> Floats:
        """Apply a function of values in the order of the sections to rows in the code's order."""
        order = self.order

        def some(chunk: Floats) -> Floats:
            if order is None:
                return function(chunk)
            return function(read_only(chunk.take(order, axis=1))).take(np.argsort(order), axis=1)

        return in_chunks(some, rows, rows.shape[1], steps_per_row)

    def _in_progress(self) -> Mask:
        """Return a mask (positions, checks) of the checks that have begun there and end later."""
        checks = self._checks
        begin, end = checks.argmax(axis=1), checks.shape[1] - 1 - checks[:, ::-1].argmax(axis=1)
        places = np.arange(checks.shape[1])[:, None]
        return np.asarray((begin <= places) & (places < end))


def _shortest(parity_check: Bits) -> Bits:
    """Return the minimal-span form: checks of which no two begin, or end, at the same position."""
    checks = binary.packed(gf2.echelon(parity_check)[0])
    for row in reversed(range(len(checks))):
        word = np.flatnonzero(checks[row])[-1]
        end = np.uint64(1 << int(checks[row, word]).bit_length() - 1)
        checks[np.flatnonzero(checks[:row, word] & end)] ^= checks[row]
    return gf2.unpacked(checks, parity_check.shape[1])
