"""Bounded-distance decoding of hard decisions, and Chase's decoder, which is built on it.

A value of exactly 0 is an erasure. With f erasures and a distance of d, a codeword is accepted if
it contradicts e signs, where 2e + f < d. At most one codeword can be that near.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats
from simlab.codes import gf2
from simlab.codes.batching import cost_of_chase, cost_of_search
from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import Code, as_code
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.codes.decoders import hard
from simlab.codes.decoders.elementary import sign
from simlab.codes.structure import Correct, Corrector
from simlab.errors import InputError, whole_number
from simlab.plugins.decodable import core_of
from simlab.plugins.records import EVERY
from simlab.plugins.registering import register_decoder

_MOST_FLIPS = 12


def _corrector(code: Code) -> Corrector:
    """Return the code's algebraic decoder, or else a general one with its true distance."""
    if own := core_of(code).structure.corrector:
        return own
    try:
        return Corrector(code.min_distance, hard.of_signs(code, (code.min_distance - 1) // 2))
    except InputError as error:
        message = f"this decoder needs a BCH code, or a known minimum distance, but {error}"
        raise InputError(message, key="decoder") from None


def _corrected(corrector: Corrector, received: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Return words, and a mask of those that are codewords near enough to be accepted.

    The erasures are filled with zeros, and then with ones. One of the two fillings gets at most
    half of them wrong, which leaves few enough errors for the corrector.
    """
    words, found = corrector.correct(signs := sign(received))
    accepted = found & (2 * np.count_nonzero(words != signs, axis=1) < corrector.distance)
    if len(rows := hard.erased_rows(received)):
        known, erasures = np.sign(received[rows]), np.count_nonzero(received[rows] == 0, axis=1)
        accepted[rows] = False
        for trial, is_codeword in ((words[rows], found[rows]), corrector.correct(-sign(-known))):
            errors = np.count_nonzero(trial * known < 0, axis=1)
            is_near = is_codeword & (2 * errors + erasures < corrector.distance)
            words[rows[is_near]], accepted[rows[is_near]] = trial[is_near], True
    return words, accepted


class _Design(NamedTuple):
    """A decoder that may give up. `attempt` returns words, and a mask of those that it accepts."""

    attempt: Correct
    values_per_row: int

    def __call__(self, received: Floats) -> Decisions:
        return decided_in_chunks(self._words_or_signs, received, 8 * self.values_per_row)

    def _words_or_signs(self, received: Floats) -> Decisions:
        words, accepted = self.attempt(received)
        words[~accepted] = sign(received[~accepted])
        return Decisions(words, failed=~accepted)


def _design_bounded(code: BinaryCode) -> _Design:
    return _Design(partial(_corrected, _corrector(as_code(code))), code.length)


@register_decoder("bounded", code=EVERY, exact=False, design=_design_bounded, cost=cost_of_search)
def bounded(decode: _Design, received: Floats) -> Decisions:
    """Errors and erasures, corrected up to half the distance, or else flagged and left alone."""
    return decode(received)


def _design_chase(code: BinaryCode, flips: int = 4) -> _Design:
    flips = min(whole_number("flips", flips, 0, _MOST_FLIPS), n := code.length)
    corrector, patterns = (
        _corrector(as_code(code)),
        gf2.signs(gf2.digits(np.arange(1 << flips), flips)),
    )

    def attempt(received: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        signs, rows = sign(received), np.arange(len(received))
        weakest = np.argsort(np.abs(received), axis=1, kind="stable")[:, :flips]
        trials = received[:, None].repeat(len(patterns), axis=1)
        flipped = np.take_along_axis(signs, weakest, axis=1)[:, None] * patterns
        np.put_along_axis(trials, weakest[:, None], flipped, axis=2)
        words, found = _corrected(corrector, trials.reshape(-1, n))
        words, found = words.reshape(trials.shape), found.reshape(len(rows), -1)
        costs = np.einsum("rpj,rj->rp", words != signs[:, None], np.abs(received))
        best = np.where(found, costs, np.inf).argmin(axis=1)
        return words[rows, best], found[rows, best]

    return _Design(attempt, n << flips)


@register_decoder("chase", code=EVERY, exact=False, design=_design_chase, cost=cost_of_chase)
def chase(decode: _Design, received: Floats) -> Decisions:
    """Chase's second method: `bounded` after each flipping of the weakest signs; the best wins."""
    return decode(received)


def reads_signs(code: BinaryCode) -> bool:
    """Return whether the code uses one of the built-in decoders that work on hard decisions."""
    return core_of(code).decoding.decoder.function in (hard.hard, bounded, chase)
