"""The light words of a convolutional code, counted in its trellis however long the block is.

An error event is a path that leaves the zero state and ends when it first returns, or with the
block. Every word is a sum of such events, so the union bound needs only those (Viterbi, 1971).
"""

from functools import cached_property

import numpy as np

from simlab.base.arrays import Bits, Floats
from simlab.base.cancelling import checkpoint
from simlab.codes import gf2
from simlab.codes.convolutional.register import ShiftRegister
from simlab.errors import InputError
from simlab.kernels.codes.convolutional import TAIL_BITING, TRUNCATED
from simlab.kernels.codes.path_weights import advance

_MOST_WORK = 1 << 32  # Updating so many counts takes a few seconds.
_MOST_COUNTS = 1 << 23  # These take 128 MiB, and three such arrays are held.
_WEIGHTS_PER_OUTPUT = 32  # A bound takes in so many weights past the least, for each output.


class Spectrum:
    """Its methods raise an InputError if the trellis is too large for them."""

    def __init__(self, register: ShiftRegister) -> None:
        self._register, self._states = register, 1 << register.memory

    @cached_property
    def min_distance(self) -> int:
        # A single 1 in the register makes a word that is no heavier than this.
        heaviest = sum(polynomial.bit_count() for polynomial in self._register.polynomials)
        return int(np.flatnonzero(self._counts(heaviest)[0])[0])

    def terms(self) -> tuple[dict[int, float], dict[int, float]]:
        """Return the terms of the union bounds on BLER and BER, by weight."""
        register = self._register
        heaviest = self.min_distance + _WEIGHTS_PER_OUTPUT * len(register.polynomials)
        counts, ones = self._counts(min(heaviest, int(register.sent.sum())))
        weights = np.flatnonzero(counts).tolist()
        return {w: counts[w] for w in weights}, {w: ones[w] / register.dimension for w in weights}

    def _counts(self, heaviest: int) -> Floats:
        """Return two rows by weight: the number of events, and of the ones in their messages."""
        if self._states * (heaviest + 1) > _MOST_COUNTS:
            raise self._out_of_reach()
        paths = np.zeros((self._states, 2, heaviest + 1))
        if self._register.termination == TAIL_BITING and self._goes_round(paths):
            return self._closed_paths(paths)
        return self._events(paths)

    def _events(self, paths: Floats) -> Floats:
        """Start an event at every step. Once the paths repeat with the pattern, skip ahead."""
        register, total, step, work = self._register, np.zeros(paths.shape[1:]), 0, 0
        k, period, earlier, gained = register.dimension, len(register.pattern), paths + 1, total
        while step < k or (paths.any() and register.termination != TRUNCATED):
            if step < k and not step % period:
                if np.array_equal(paths, earlier) and (repeats := (k - step - 1) // period):
                    total, step = total + repeats * gained, step + repeats * period
                earlier, gained = paths.copy(), np.zeros_like(total)
            paths[0, 0, 0] = step < k
            paths = self._after(paths, step % register.steps)
            paths[0, 0, 0] -= step < k  # That path has not left the zero state.
            total, gained, step = total + paths[0], gained + paths[0], step + 1
            paths[0] = 0
            if (work := work + paths.size) > _MOST_WORK:
                raise self._out_of_reach()
        return np.asarray(total + paths.sum(axis=0))

    def _goes_round(self, like: Floats) -> bool:
        """Whether a light path avoids the zero state for a whole block, and so is no event."""
        paths = np.zeros_like(like)
        paths[1:, 0, 0] = 1
        steps, period = self._register.steps - 1, len(self._register.pattern)
        # Wherever such a path starts, half of it runs from the start of a period to the next ones.
        for step in range(steps if period == 1 else steps // 2 - period):
            if not paths.any():
                return False
            if step * paths.size > _MOST_WORK:
                raise self._out_of_reach()
            paths = self._after(paths, step)
            paths[0] = 0
        return True

    def _closed_paths(self, like: Floats) -> Floats:
        """Count every word of a short tail-biting code, one start after another."""
        if self._states * self._register.steps * like.size > _MOST_WORK:
            raise self._out_of_reach()
        total = np.zeros(like.shape[1:])
        for start in range(self._states):
            paths = np.zeros_like(like)
            paths[start, 0, 0] = 1
            for step in range(self._register.steps):
                paths = self._after(paths, step)
            total += paths[start]
        total[0, 0] -= 1
        return total

    def _after(self, paths: Floats, step: int) -> Floats:
        checkpoint()
        register, following = self._register, np.empty_like(paths)
        weights, inputs = self._weights[step % len(self._weights)], register.inputs
        if step >= register.dimension:  # Only zeros enter in the tail, and they are no message.
            weights, inputs = weights[: self._states], 0 * inputs
        advance(paths, weights, inputs, following)
        return following

    @cached_property
    def _weights(self) -> list[Bits]:
        """The ones that each content of the register sends, at each step of the pattern."""
        masks = gf2.as_numbers(self._register.pattern.astype(np.uint8)).tolist()
        by_mask = {mask: np.bitwise_count(self._register.outputs & mask) for mask in {*masks}}
        return [by_mask[mask] for mask in masks]

    def _out_of_reach(self) -> InputError:
        return InputError(
            f"the weights of this code are out of reach: its trellis has {self._states:,} states"
        )
