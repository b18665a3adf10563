"""Runs a circuit of XOR gates on packed rows, 64 rows at a time."""

import numpy as np

from simlab.base.arrays import Integers
from simlab.kernels.codes.binary import Words
from simlab.kernels.codes.slicing import slice_rows, unslice_rows
from simlab.kernels.compiling import kernel


@kernel
def run(rows: Words, inputs: int, gates: Integers, outputs: Integers, results: Words) -> None:
    """Fill `results` with the bits of the wires `outputs`, for each row of `inputs` bits.

    The inputs are the first wires, and the next is always 0. Each further wire is the sum of the
    two that its row of `gates` names. Both arrays of wires are unsigned.
    """
    wires, square = np.empty(inputs + 64 + len(gates), np.uint64), np.empty(64, np.uint64)
    made, sliced = wires[inputs + 1 :], np.zeros(64 * results.shape[1], np.uint64)
    for first in range(0, len(rows), 64):
        slice_rows(rows, first, square, wires)
        wires[inputs] = 0
        for gate in range(len(gates)):
            made[gate] = wires[gates[gate, 0]] ^ wires[gates[gate, 1]]
        for i in range(len(outputs)):
            sliced[i] = wires[outputs[i]]
        unslice_rows(sliced, square, results, first)
