"""Codes built from other codes, and decoded through their decoders.

The sections are those of Conway and Sloane (1986). Each is exact if its parts' decoders are.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers, side_by_side
from simlab.codes import gf2
from simlab.codes.code import Code, bit_matrix, built_code
from simlab.codes.cores import BinaryCore
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.codes.encoders import BitMap, FunctionEncoder
from simlab.codes.graphs import TannerGraph
from simlab.codes.limits import MAX_LENGTH, check_coset_count
from simlab.codes.parts import decoded_part, decoded_parts, through
from simlab.codes.structure import Structure
from simlab.errors import InputError, whole_number
from simlab.formats.matrices import Matrix
from simlab.plugins.plain_data import plain
from simlab.plugins.registering import register_code


@register_code("direct-sum")
def direct_sum(parts: list[object]) -> Code:
    """§2.6: codes placed side by side, each of which is decoded separately."""
    cores = decoded_parts(parts)
    encoders = [core.encoder for core in cores]
    ends = np.cumsum([[each.length, each.dimension] for each in encoders], axis=0)

    encoder = FunctionEncoder(
        int(ends[-1, 0]),
        int(ends[-1, 1]),
        partial(_in_columns, encoders, ends[:-1, 1]),
        partial(_in_columns, [each.messages_of for each in encoders], ends[:-1, 0]),
    )
    soft = partial(side_by_side, [(core.posterior, core.width) for core in cores])
    has_checks = any(core.has_sparse_checks for core in cores)
    structure = Structure(
        decoder=through(cores, partial(_each_by_its_own, cores, _are_alike(cores)), soft),
        graph=TannerGraph.side_by_side([core.graph for core in cores]) if has_checks else None,
        parts_cost=sum(core.cost_per_block for core in cores),
    )
    return built_code(encoder, structure)


def _in_columns(functions: Sequence[BitMap], cuts: Integers, bits: Bits) -> Bits:
    pieces = zip(functions, np.hsplit(bits, cuts), strict=True)
    return np.hstack([function(piece) for function, piece in pieces])


def _are_alike(cores: list[BinaryCore]) -> bool:
    recipe = plain(cores[0].owner)
    return not any(core.has_outside_code or plain(core.owner) != recipe for core in cores)


def _each_by_its_own(cores: list[BinaryCore], are_alike: bool, rows: Floats) -> Decisions:
    """Decode each part by its own decoder. Parts that are all alike share one call.

    A block has failed if any part has, and its iterations are the most that any part took.
    """
    count, widths = len(rows), np.cumsum([core.width for core in cores])
    pieces = [rows.reshape(-1, cores[0].width)] if are_alike else np.hsplit(rows, widths[:-1])
    each = [(c, c.decide(np.ascontiguousarray(x))) for c, x in zip(cores, pieces, strict=False)]

    def joined(arrays: list[Any]) -> Any:
        by_block = [array.reshape(count, -1) for array in arrays]
        return by_block[0] if len(by_block) == 1 else np.hstack(by_block)

    def most(name: str) -> Any:
        said = [values for _, d in each if (values := getattr(d, name)) is not None]
        return joined(said).max(axis=1) if said else None

    if all(core.decoding.exact for core in cores):
        return Decisions(
            joined([d.points(core.encoder, rows) for core, d in each]),
            None,
            None,
            most("failed"),
            most("iterations"),
        )
    return Decisions(
        words=joined([d.codewords(core.encoder) for core, d in each]),
        message_bits=joined([d.messages(core.encoder) for core, d in each]),
        failed=most("failed"),
        iterations=most("iterations"),
    )


@register_code("supercode")
def supercode(subcode: object, glue: Matrix) -> Code:
    """§2.7: the code that a subcode and glue vectors generate, decoded coset by coset."""
    inner, vectors = decoded_part("subcode", subcode), bit_matrix("glue", glue)
    encoder, n = inner.encoder, inner.width
    if vectors.shape[1] != n:
        message = f"glue has rows of {vectors.shape[1]}, but the subcode's length is {n}"
        raise InputError(message, key="glue")
    rows = np.vstack([encoder.generator, vectors])
    independent = rows[gf2.echelon(rows.T)[1][encoder.dimension :]]
    check_coset_count(1 << len(independent), n)
    representatives = gf2.signs(gf2.span(independent))

    def decide(x: Floats) -> Decisions:
        signs, blocks = representatives.astype(x.dtype), np.arange(len(x))
        y = x[:, None] * signs  # (14)
        found = inner.decide(y.reshape(-1, n))
        # An inexact decoder may return no codeword, which must not win for being near.
        words = found if inner.decoding.exact else Decisions(message_bits=found.messages(encoder))
        u = words.points(encoder, x).reshape(y.shape)
        # Minimising the total magnitude of the contradicted values maximises the inner product, and
        # that sum has no negative terms to cancel.
        best = np.maximum(-y * u, 0).sum(axis=2).argmin(axis=1)
        failed = None if found.failed is None else found.failed.reshape(len(x), -1)[blocks, best]
        turns = (
            None if found.iterations is None else found.iterations.reshape(len(x), -1).max(axis=1)
        )
        return Decisions(signs[best] * u[blocks, best], None, None, failed, turns)

    chunked = partial(decided_in_chunks, decide, values_per_row=8 * representatives.size)
    cost = len(representatives) * inner.cost_per_block
    structure = Structure(decoder=through([inner], chunked), parts_cost=cost)
    return built_code(gf2.echelon(rows)[0], structure)


@register_code("repeated")
def repeated(parent: object, times: int) -> Code:
    """§2.3: a code with each bit sent several times in a row, decoded from their sums."""
    short = decoded_part("parent", parent)
    inner, n = short.encoder, short.width
    times = whole_number("times", times, 1, MAX_LENGTH // n)

    def sums(x: Floats) -> Floats:
        return np.asarray(x.reshape(len(x), n, times).sum(axis=2))

    places = np.arange(n).repeat(times)
    encoder = FunctionEncoder(
        n * times,
        inner.dimension,
        lambda messages: inner(messages).take(places, axis=1),
        lambda words: inner.messages_of(words[:, ::times]),
    )
    decoder = through(
        [short],
        lambda x: short.decide(sums(x)).at_places(
            places, inner, are_codewords=short.decoding.exact
        ),
        lambda x: short.posterior(sums(x)).take(places, axis=1),
    )
    graph = short.graph.at_places(places) if short.has_sparse_checks else None
    return built_code(
        encoder, Structure(decoder=decoder, graph=graph, parts_cost=short.cost_per_block)
    )
