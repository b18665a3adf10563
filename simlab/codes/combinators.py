"""Codes built from other codes, and decoded exactly through their decoders (§2.3, §2.6–§2.8)."""

import re
from functools import partial

import numpy as np
from scipy.linalg import block_diag

from simlab.base.arrays import Bits, Closest, Floats, in_chunks, side_by_side
from simlab.codes import gf2, golay
from simlab.codes.code import Code, bit_matrix, built_code, check_length
from simlab.codes.codebook import MAX_LENGTH
from simlab.codes.limits import check_coset_count
from simlab.codes.structure import Structure
from simlab.errors import InputError, doubting, whole_number
from simlab.formats.matrices import Matrix
from simlab.plugins import building
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_code


def structured_code(generator: Bits, closest: Closest, cost: int | None = None) -> Code:
    return built_code(generator, Structure(closest=closest, parts_cost=cost))


@register_code("direct-sum")
def direct_sum(parts: list[object]) -> Code:
    """§2.6: codes placed side by side, each of which is decoded separately."""
    codes = building.parts(Code, parts)
    check_length(sum(code.length for code in codes))
    generator = block_diag(*(code.generator for code in codes))
    cost = sum(core_of(code).cost_per_block for code in codes)
    return structured_code(generator, _each_by_its_own(codes), cost)


def _each_by_its_own(codes: list[Code]) -> Closest:
    """Return a decoder of each part by its own. Parts that are all alike share one call."""
    first = core_of(codes[0])
    recipe = building.plain(codes[0])
    if any(core_of(code).has_outside_code or building.plain(code) != recipe for code in codes):
        return partial(side_by_side, [(core_of(code).decode, code.length) for code in codes])
    return lambda rows: first.decode(rows.reshape(-1, first.width)).reshape(rows.shape)


@register_code("supercode")
def supercode(subcode: object, glue: Matrix) -> Code:
    """§2.7: the code that a subcode and glue vectors generate, decoded coset by coset."""
    inner, vectors = building.part(Code, "subcode", subcode), bit_matrix("glue", glue)
    if vectors.shape[1] != inner.length:
        message = f"glue has rows of {vectors.shape[1]}, but the subcode's length is {inner.length}"
        raise InputError(message, key="glue")
    rows = np.vstack([inner.generator, vectors])
    independent = rows[gf2.echelon(rows.T)[1][inner.dimension :]]
    check_coset_count(1 << len(independent), inner.length)
    representatives = gf2.signs(gf2.span(independent))

    def closest(x: Floats) -> Floats:
        signs = representatives.astype(x.dtype)
        y = x[:, None] * signs  # (14)
        u = core_of(inner).decode(y.reshape(-1, inner.length)).reshape(y.shape)
        # Minimising the total magnitude of the contradicted values maximises the inner product, and
        # that sum has no negative terms to cancel.
        best = np.maximum(-y * u, 0).sum(axis=2).argmin(axis=1)
        return np.asarray(signs[best] * u[np.arange(len(x)), best])

    chunked = partial(in_chunks, closest, values_per_row=representatives.size)
    cost = len(representatives) * core_of(inner).cost_per_block
    return structured_code(gf2.echelon(rows)[0], chunked, cost)


@register_code("punctured")
def punctured(parent: object, positions: list[int] | int) -> Code:
    """§2.8: a code with some positions (counted from 0) deleted, and decoded with zeros there."""
    whole = building.part(Code, "parent", parent)
    listed = positions if isinstance(positions, list | tuple | range | np.ndarray) else [positions]
    if any(isinstance(p, str) and re.fullmatch("[01 ]{2,}", p) for p in listed):
        message = "positions is a list of the places to delete, counted from 0, and not a pattern"
        raise InputError(message, key="positions")
    gone = [whole_number("positions", p, -whole.length, whole.length - 1) for p in listed]
    kept = np.delete(np.arange(whole.length), gone)
    with doubting(_repeated_positions(gone, whole.length)):
        if len(gf2.echelon(whole.generator[:, kept])[1]) < whole.dimension:
            message = "without these positions, different messages would share a codeword"
            raise InputError(message, key="positions")
    generator = whole.generator[:, kept]
    is_usual = not (core_of(whole).has_choices or core_of(whole).has_outside_code)
    if is_usual and (arrangement := golay.arrangement_of(generator)):
        return structured_code(generator, arrangement.closest)

    def closest(x: Floats) -> Floats:
        padded = np.zeros((len(x), whole.length), x.dtype)
        padded[:, kept] = x
        return core_of(whole).decode(padded).take(kept, axis=1)

    chunked = partial(in_chunks, closest, values_per_row=whole.length)
    return structured_code(generator, chunked, core_of(whole).cost_per_block)


def _repeated_positions(positions: list[int], length: int) -> str | None:
    """Question a list that names a place twice, as any puncturing pattern of three bits does."""
    if len({position % length for position in positions}) == len(positions):
        return None
    if not {*positions} <= {0, 1}:
        return "positions names a place more than once, and that place is deleted only once"
    meant = np.flatnonzero(np.resize(positions, length) == 0).tolist()
    return (
        "positions looks like a puncturing pattern, but is read as a list of places to delete; "
        f"if 1 keeps a bit and the pattern repeats, write positions: {meant}"
    )


@register_code("repeated")
def repeated(parent: object, times: int) -> Code:
    """§2.3: a code with each bit sent several times in a row, decoded from their sums."""
    short = building.part(Code, "parent", parent)
    times = whole_number("times", times, 1, MAX_LENGTH // short.length)

    def closest(x: Floats) -> Floats:
        sums = x.reshape(len(x), short.length, times).sum(axis=2)
        return core_of(short).decode(sums).repeat(times, axis=1)

    return structured_code(
        short.generator.repeat(times, axis=1), closest, core_of(short).cost_per_block
    )
