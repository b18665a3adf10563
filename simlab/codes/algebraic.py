"""The algebraic decoders of BCH and Reed–Solomon codes, with the tables that their kernels read."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from simlab.base.arrays import Floats, Mask, read_only
from simlab.codes import gf2
from simlab.codes.correctors import Corrector, SignCorrector, erased_rows
from simlab.codes.decoded import Decide, Decisions, decided_in_chunks
from simlab.codes.fields import Field
from simlab.errors import InputError
from simlab.kernels.codes import bch, reed_solomon
from simlab.kernels.codes.berlekamp import SPAN, Tables
from simlab.kernels.simd.moves import RUN

_RUN_ENTRIES = 1 << 20  # Past so many, a table would no longer be quicker than multiplying.
_MOST_COLUMN_ENTRIES = 1 << 25


@dataclass(frozen=True, kw_only=True, eq=False)
class BchCorrector(Corrector):
    """The zeros are β to β^(2·radius), where β = α^step."""

    field: Field
    length: int
    radius: int
    step: int = 1
    is_even: bool = False  # 1 is a zero too.
    parity_bits: int = 0  # An extended code has these after its `length`.
    is_fallback: bool = False

    @property
    def distance(self) -> int:  # type: ignore[override]
        return 2 * self.radius + 1 + (self.is_even or self.parity_bits > 0)

    def extended(self) -> Self:
        return replace(self, parity_bits=self.parity_bits + 1)

    def shortened(self, by: int) -> Self:
        return replace(self, length=self.length - by)

    def bounded(self, received: Floats) -> Decisions:
        plain = SignCorrector(self.distance, self._correct).bounded
        return _with_erasures(self._of_signs(received), received, plain)

    def chase(self, received: Floats, flips: int) -> Decisions:
        def some(rows: Floats) -> Decisions:
            words, failed = (rows < 0).view(np.uint8), np.empty(len(rows), bool)
            bch.chase(read_only(rows), self._tables, self._code, flips, self._room(), words, failed)
            return Decisions(words=words, failed=failed)

        if not flips:
            return self.bounded(received)
        found = decided_in_chunks(some, received, received.shape[1] << flips >> 4 or 1)
        return _with_erasures(found, received, partial(Corrector.chase, self, flips=flips))

    def _of_signs(self, rows: Floats) -> Decisions:
        words, failed = (rows < 0).view(np.uint8), np.empty(len(rows), bool)
        bch.correct(read_only(rows), self._tables, self._code, self._room(), words, failed)
        return Decisions(words=words, failed=failed)

    def _correct(self, signs: Floats) -> tuple[Floats, Mask]:
        found = self._of_signs(signs)
        return gf2.signs(found.bits), ~np.asarray(found.failed)

    def _room(self) -> bch.Room:
        checks, runs = 2 * self.radius, self._code.columns.shape[1]
        shapes = (1, runs), checks, (3, _whole_runs(checks + 2)), (1, self.length + RUN)
        odd, syndromes, locator, sums = (np.empty(shape, np.uint16) for shape in shapes)
        return bch.Room(odd, syndromes, locator, sums, np.empty(checks + self.parity_bits, "u4"))

    @cached_property
    def _tables(self) -> Tables:
        return _tables_of(self.field, self.step, self.radius + 1)

    @cached_property
    def _code(self) -> bch.Code:
        if self.length * self.radius > _MOST_COLUMN_ENTRIES:
            most = _MOST_COLUMN_ENTRIES // self.length
            raise InputError(f"at this length, BCH decoding corrects at most {most:,} errors")
        powers, columns = self.field.powers, np.zeros((self.length, _whole_runs(self.radius)), "u2")
        locators = self.step * np.arange(self.length)[::-1]
        for j in range(self.radius):
            columns[:, j] = powers[locators * (2 * j + 1) % len(powers)]
        return bch.Code(columns, self.radius, self.is_even, self.distance)


@dataclass(frozen=True, kw_only=True, eq=False)
class ReedSolomonCorrector(Corrector):
    """The zeros are `checks` powers of α in a row."""

    field: Field
    checks: int
    first_root: int

    @property
    def distance(self) -> int:  # type: ignore[override]
        return self.checks + 1

    @property
    def symbol_bits(self) -> int:  # type: ignore[override]
        return self.field.bits

    def shortened(self, by: int) -> Self | None:
        return None if by % self.symbol_bits else self

    def bounded(self, received: Floats) -> Decisions:
        words, failed = (received < 0).view(np.uint8), np.empty(len(received), bool)
        tables, offsets, mirrored = self._arrays
        rows, bits = read_only(received), self.symbol_bits
        reed_solomon.correct(rows, tables, bits, self.checks, offsets, mirrored, words, failed)
        return Decisions(words=words, failed=failed)

    @cached_property
    def _arrays(self) -> tuple[Tables, np.ndarray, np.ndarray]:
        order = len(self.field.powers)
        offsets = np.arange(order) * self.first_root % order
        mirrored = gf2.mirrored(np.arange(order + 1), self.symbol_bits)
        return _tables_of(self.field, 1, order), offsets.astype("u2"), mirrored.astype("u2")


def _with_erasures(found: Decisions, received: Floats, plain: Decide) -> Decisions:
    """Decode again, by the plain form, the rows whose erasures a kernel took for zeros."""
    if len(rows := erased_rows(received)):
        again = plain(received[rows])
        found.bits[rows], np.asarray(found.failed)[rows] = again.bits, again.failed
    return found


def _whole_runs(count: int) -> int:
    return -(-count // RUN) * RUN


def _tables_of(field: Field, step: int, degrees: int) -> Tables:
    order, runs, size = len(field.powers), [np.empty(0, np.uint16)], 0
    starts = np.empty((min(degrees, _RUN_ENTRIES // order), order), np.uint32)
    for degree, row in enumerate(starts[1:], 1):
        # The exponents fall into cycles, and each is laid out with its start repeated at its end.
        cycles = math.gcd(stride := degree * step % order, order)
        period = order // cycles
        exponents = (np.arange(cycles)[:, None] + stride * np.arange(period + SPAN)) % order
        places = size + np.arange(exponents.size).reshape(exponents.shape)
        row[exponents[:, :period]] = places[:, :period]
        runs.append(field.powers[exponents.ravel()].astype(np.uint16))
        size += exponents.size
    powers = np.concatenate([field.powers, field.powers, np.zeros(2 * order + 1, int)])
    logs = np.append(2 * order, field.logs[1:])
    return Tables(powers.astype("u2"), logs.astype("u4"), step, np.concatenate(runs)[None], starts)
