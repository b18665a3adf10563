"""Hard decoders that correct up to half a code's distance, and Chase's method on top of them.

A value of exactly 0 is an erasure. With f erasures and a distance of d, a codeword is accepted if
it contradicts e signs, where 2e + f < d. At most one codeword can be that near. These are the plain
forms, which the algebraic decoders replace with kernels where they can.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from simlab.base.arrays import Floats, Integers, Mask
from simlab.codes import gf2
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.codes.decoders.elementary import sign

# Such a function takes rows of ±1 to corrected words, and says which of those are codewords.
Correct = Callable[[Floats], tuple[Floats, Mask]]


class Corrector(ABC):
    """A decoder that fails returns the signs, with +1 for an erasure."""

    distance: int  # No two codewords differ in fewer symbols.
    symbol_bits = 1
    # It was found by inspection, so the code's true distance may be greater, and then comes first.
    is_fallback = False

    @abstractmethod
    def bounded(self, received: Floats) -> Decisions: ...

    def chase(self, received: Floats, flips: int) -> Decisions:
        """Run `bounded` after each flipping of the weakest signs, and keep the closest word."""

        def some(rows: Floats) -> Decisions:
            patterns = gf2.signs(gf2.digits(np.arange(1 << flips), flips))
            signs, each = sign(rows), np.arange(len(rows))
            weakest = np.argsort(np.abs(rows), axis=1, kind="stable")[:, :flips]
            trials = rows[:, None].repeat(len(patterns), axis=1)
            flipped = np.take_along_axis(signs, weakest, axis=1)[:, None] * patterns
            np.put_along_axis(trials, weakest[:, None], flipped, axis=2)
            found = self.bounded(trials.reshape(-1, rows.shape[1]))
            words = found.bits.reshape(trials.shape)
            failed = np.asarray(found.failed).reshape(len(rows), -1)
            costs = np.einsum("rpj,rj->rp", words != (rows < 0)[:, None], np.abs(rows))
            best = np.where(failed, np.inf, costs).argmin(axis=1)
            return Decisions(words=words[each, best], failed=failed[each, best])

        return decided_in_chunks(some, received, 8 * received.shape[1] << flips)

    def extended(self) -> "Corrector | None":
        """Return the decoder of the code with a parity bit at its end, if one follows from this."""
        return None

    def shortened(self, by: int) -> "Corrector | None":
        """Return the decoder of the code without its first bits, if one follows from this."""
        return None


class SignCorrector(Corrector):
    """Wraps a function that corrects under `distance` / 2 errors, and past those does anything."""

    def __init__(self, distance: int, correct: Correct) -> None:
        self.distance, self._correct = distance, correct

    def bounded(self, received: Floats) -> Decisions:
        """Erasures are filled with zeros, and then with ones.

        One of the two fillings gets at most half of them wrong, which leaves few enough errors.
        """
        words, found = self._correct(signs := sign(received))
        accepted = found & (2 * np.count_nonzero(words != signs, axis=1) < self.distance)
        if len(rows := erased_rows(received)):
            known, erasures = np.sign(received[rows]), np.count_nonzero(received[rows] == 0, axis=1)
            accepted[rows] = False
            for trial, is_codeword in ((words[rows], found[rows]), self._correct(-sign(-known))):
                errors = np.count_nonzero(trial * known < 0, axis=1)
                is_near = is_codeword & (2 * errors + erasures < self.distance)
                words[rows[is_near]], accepted[rows[is_near]] = trial[is_near], True
        words[~accepted] = signs[~accepted]
        return Decisions(words, failed=~accepted)


def erased_rows(received: Floats) -> Integers:
    """Return the numbers of the rows that have an erasure. Usually there are none."""
    erased = received == 0
    return np.flatnonzero(erased.any(axis=1)) if erased.any() else np.empty(0, np.intp)
