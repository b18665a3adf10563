"""A convolutional encoder and the block that it makes, from which all else is derived."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simlab.base.arrays import Bits, Integers, Mask
from simlab.codes import gf2
from simlab.codes.circuits import Circuit, CircuitMap, delays_of
from simlab.errors import InputError
from simlab.kernels.codes.convolutional import TAIL_BITING, ZERO


@dataclass(frozen=True, kw_only=True, eq=False)
class ShiftRegister:
    """The highest of `memory` + 1 bits of a polynomial taps what has just entered the register."""

    polynomials: tuple[int, ...]
    feedback: int  # A feedforward code has only the highest bit here.
    dimension: int
    termination: int  # This is one of the kernel's constants.
    pattern: Mask  # Entry [step % period, output] says whether that bit is sent.

    @property
    def memory(self) -> int:
        return self.feedback.bit_length() - 1

    @property
    def steps(self) -> int:
        return self.dimension + self.memory * (self.termination == ZERO)

    @cached_property
    def sent(self) -> Mask:
        """The pattern over all the steps."""
        return self.pattern[np.arange(self.steps) % len(self.pattern)]

    @cached_property
    def outputs(self) -> Integers:
        """What each content of the register sends, with the first output in the lowest bit."""
        return gf2.as_numbers(np.column_stack([self._parities(p) for p in self.polynomials]))

    @cached_property
    def inputs(self) -> Bits:
        """The message bit that leads to each content of the register."""
        return self._parities(self.feedback)

    def _parities(self, polynomial: int) -> Bits:
        return np.asarray(np.bitwise_count(np.arange(2 << self.memory) & polynomial) & 1)

    def encoded(self, circuit: Circuit, message: Integers) -> Integers:
        """Return the wires of every output, as (steps, outputs), for those of a message."""
        entered = self.entering(circuit, message)
        wraps = self.termination == TAIL_BITING
        delays = (delays_of(polynomial, self.memory + 1) for polynomial in self.polynomials)
        return np.column_stack([circuit.convolved(entered, each, wraps=wraps) for each in delays])

    def entering(self, circuit: Circuit, message: Integers) -> Integers:
        """Return what enters the register at each step. A zero tail cancels any feedback."""
        entered = circuit.deconvolved(message, delays_of(self.feedback))
        if self.termination == TAIL_BITING and self.feedback.bit_count() > 1:
            # The register starts full, which is the same as adding some bits to the first inputs.
            added = circuit.times(self._wrapped(circuit, entered), self._start_correction())
            start = circuit.xor(message[: self.memory], added)
            entered = circuit.deconvolved(
                np.append(start, message[self.memory :]), delays_of(self.feedback)
            )
        return np.append(entered, circuit.zeros(self.steps - self.dimension))

    def _wrapped(self, circuit: Circuit, entered: Integers) -> Integers:
        """Return what the feedback of a block's last entries would add to the next inputs."""
        last = np.append(entered[-self.memory :], circuit.zeros(self.memory))
        return circuit.convolved(last, delays_of(self.feedback))[self.memory :]

    def _start_correction(self) -> Bits:
        """Return 1/(1 + A). The added bits c must be w + c·A, where w is wrapped without them."""
        if self.dimension >= self.memory:
            circuit = Circuit(self.memory)
            alone = np.append(circuit.inputs, circuit.zeros(self.dimension - self.memory))
            echo = self._wrapped(circuit, circuit.deconvolved(alone, delays_of(self.feedback)))
            identity = np.eye(self.memory, dtype=np.uint8)
            matrix = identity ^ circuit.map_to(echo)(identity)
            if len(gf2.echelon(matrix)[1]) == self.memory:
                return gf2.inverse(matrix)
        raise InputError(
            "a tail-biting block with feedback must be at least as long as the memory, and the "
            f"feedback must share no factor with x^{self.dimension} + 1; try another dimension",
            key="dimension",
        )

    def circuit(self) -> CircuitMap:
        circuit = Circuit(self.dimension)
        return circuit.map_to(self.encoded(circuit, circuit.inputs)[self.sent])
