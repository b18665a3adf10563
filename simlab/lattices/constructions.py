"""Lattices from binary codes (§2.12)."""

import math
from functools import partial
from typing import Any

import numpy as np

from simlab.base.arrays import Floats, in_chunks
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.errors import InputError
from simlab.kernels.codes.viterbi import States
from simlab.lattices import theta
from simlab.lattices.decoders.elementary import closest_construction_a
from simlab.lattices.geometry import Structure
from simlab.lattices.lattice import Lattice, check_dimension, structured_lattice
from simlab.plugins import building
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_lattice


@register_lattice("construction-a")
def construction_a(code: object, **parameters: Any) -> Lattice:
    """§2.12: the integer vectors that are codewords modulo 2, through the code's own decoder."""
    binary = building.part(Code, "code", code, parameters)
    n = check_dimension(binary.length)

    def closest(x: Floats) -> Floats:
        # The map 1 − 2x takes bits to ±1, and so takes the points (17) to the points (18).
        return (1 - closest_construction_a(core_of(binary).decode, 1 - 2 * x)) / 2

    structure = Structure(
        spacing=1.0,
        closest=partial(in_chunks, closest, values_per_row=4 * n),
        theta=lambda: theta.construction_a(binary.weight_distribution, n),
    )
    return structured_lattice(_basis_a(binary), structure)


@register_lattice("construction-b")
def construction_b(code: object, **parameters: Any) -> Lattice:
    """The points of Construction A whose sum is a multiple of 4, for a code of even weights."""
    binary = building.part(Code, "code", code, parameters, is_run=False)
    n = check_dimension(binary.length)
    if (binary.generator.sum(axis=1) % 2).any():
        message = f"Construction B needs even weights, but {binary.name} has words of odd weight"
        raise InputError(message, key="code")
    basis = _basis_a(binary)
    # An even code has k < n, so some row is (..., 0, 2, 0, ...). Adding it to each row whose sum is
    # 2 mod 4 makes every sum a multiple of 4.
    mend = basis[basis.max(axis=1).argmax()].copy()
    basis += np.outer(basis.sum(axis=1) // 2 % 2, mend)
    trellis = core_of(binary).trellis
    structure = Structure(
        spacing=math.sqrt(2),
        closest=trellis.decoder(_with_carry(trellis.sections(copies=4))),
        theta=lambda: theta.construction_b(binary.weight_distribution, n),
    )
    return structured_lattice(basis, structure)


@register_lattice("bw16")
def bw16() -> Lattice:
    """The Barnes–Wall lattice, of minimum norm 8: Construction B of Reed–Muller (16, 5)."""
    return construction_b("reed-muller", m=4)


def _basis_a(code: Code) -> Floats:
    """Return a basis of Construction A: the code's echelon rows, and 2·e_i at each non-pivot i."""
    rows, pivots = gf2.echelon(code.generator)
    basis = 2 * np.eye(code.length)
    basis[pivots] = rows
    return basis


def _with_carry(tables: list[States]) -> list[States]:
    """Turn an even code's trellis into that of Construction B, whose symbols are residues mod 4.

    The paper knew no fast decoder for Construction B. In an even code, all paths into a state have
    weights of one parity. So the state gives the low bit of the running sum mod 4, and one carried
    bit completes it. States (s, carry) are numbered 2s − 1 + carry, and the final state is kept
    only with a carry of 0.
    """
    residues, carry = np.arange(4), np.arange(2)[:, None]
    # parity[s] is the parity of the paths into state s of the previous section, from s = 0 on.
    parity = np.zeros(2, np.int64)
    doubled = []
    for section, table in enumerate(tables):
        before = table[:, None, residues & 1].astype(np.int64)
        carried = carry ^ (parity[before] + residues) >> 1 & 1
        exists = (before > 0) & ((carried == 0) | (section > 0))
        doubled.append(
            np.where(exists, 2 * before - 1 + carried, 0).reshape(-1, 4).astype(np.uint32)
        )
        by_zero, by_one = table.T
        parity = np.concatenate([[0], np.where(by_zero, parity[by_zero], parity[by_one] ^ 1)])
    doubled[-1] = doubled[-1][:1]
    return doubled
