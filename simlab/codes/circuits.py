"""Linear maps of bits that are built from XOR gates, as a standard draws its encoder.

A construction works with arrays of wires as it would with arrays of bits. Interleaving, puncturing
and repeating are then only indexing, and cost nothing when the circuit runs.
"""

from collections.abc import Sequence

import numpy as np

from simlab.base.arrays import Bits, Integers
from simlab.codes import gf2
from simlab.codes.encoders import BitMap, FunctionEncoder
from simlab.kernels.codes import circuit
from simlab.kernels.codes.binary import Words, packed


class Circuit:
    """A circuit that is being built. A wire is a whole number."""

    def __init__(self, inputs: int) -> None:
        self.inputs, self.zero = np.arange(inputs), inputs
        self._gates: list[Integers] = [np.empty((0, 2), int)]
        self._wires = inputs + 1

    def zeros(self, count: int) -> Integers:
        return np.full(count, self.zero)

    def xor(self, a: Integers, b: Integers) -> Integers:
        """Return the wires of the sums, for two arrays of one shape. Adding 0 takes no gate."""
        sums, is_real = np.where(a == self.zero, b, a), (a != self.zero) & (b != self.zero)
        sums[is_real] = self._add(np.column_stack([a[is_real], b[is_real]]))
        return sums

    def times(self, wires: Integers, matrix: Bits) -> Integers:
        """Return the product of a row of wires with a matrix of bits."""
        terms = np.where(matrix, wires[:, None], self.zero)
        while len(terms) > 1:
            half = len(terms) // 2
            terms = np.vstack([self.xor(terms[:half], terms[-half:]), terms[half:-half]])
        return np.asarray(terms[0])

    def convolved(self, wires: Integers, delays: Sequence[int], *, wraps: bool = False) -> Integers:
        """Sum a row of wires at these delays. Before it are zeros, or if it `wraps` its end."""
        sums, steps = self.zeros(len(wires)), np.arange(len(wires))
        for delay in delays:
            delayed = np.roll(wires, delay)
            sums = self.xor(sums, delayed if wraps else np.where(steps < delay, self.zero, delayed))
        return sums

    def deconvolved(self, wires: Integers, delays: Sequence[int]) -> Integers:
        """Reverse `convolved`, whose delays include 0. This is a shift register with feedback."""
        found: list[int] = []
        gates: list[tuple[int, int]] = []
        for step, wire in enumerate(wires.tolist()):
            for delay in delays:
                if 0 < delay <= step:
                    gates.append((wire, found[step - delay]))
                    wire = self._wires + len(gates) - 1
            found.append(wire)
        self._add(np.array(gates, int).reshape(-1, 2))
        return np.array(found)

    def map_to(self, outputs: Integers) -> "CircuitMap":
        """Return the finished map from the inputs to these wires."""
        return CircuitMap(len(self.inputs), np.vstack(self._gates), outputs)

    def _add(self, gates: Integers) -> Integers:
        self._gates.append(gates)
        self._wires += len(gates)
        return np.arange(self._wires - len(gates), self._wires)


class CircuitMap:
    """A finished circuit, which takes rows of bits to rows of bits."""

    def __init__(self, inputs: int, gates: Integers, outputs: Integers) -> None:
        self.inputs, self.outputs = inputs, len(outputs)
        self._arrays = np.ascontiguousarray(gates, np.uint32), outputs.astype(np.uint32)

    def __call__(self, rows: Bits) -> Bits:
        return gf2.unpacked(self.packed(packed(rows)), self.outputs)

    def packed(self, rows: Words) -> Words:
        results = np.empty((len(rows), -(-self.outputs // 64)), np.uint64)
        circuit.run(np.ascontiguousarray(rows), self.inputs, *self._arrays, results)
        return results


class CircuitEncoder(FunctionEncoder):
    """An encoder that is a circuit."""

    def __init__(self, encode: CircuitMap, unencode: BitMap | None = None) -> None:
        super().__init__(encode.outputs, encode.inputs, encode, unencode)
        self._map = encode

    def packed(self, messages: Words) -> Words:
        return self._map.packed(messages)


def delays_of(polynomial: int, bits: int | None = None) -> list[int]:
    """Return the delays that a polynomial of so many bits taps. Its highest bit is the delay 0.

    >>> delays_of(0o133)
    [0, 2, 3, 5, 6]
    """
    digits = f"{polynomial:0{bits or polynomial.bit_length()}b}"
    return [delay for delay, digit in enumerate(digits) if digit == "1"]
