"""Codes that are made from another's encoder, and are decoded as codes in their own right."""

from functools import partial

import numpy as np

from simlab.base.arrays import Bits, Integers
from simlab.codes import gf2
from simlab.codes.code import Code, built_code
from simlab.codes.encoders import Encoder, FunctionEncoder
from simlab.codes.parts import encoded_part
from simlab.codes.structure import Structure
from simlab.errors import InputError, whole_number
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_code


@register_code("extended")
def extended(parent: object) -> Code:
    """A code with an overall parity bit at its end."""
    whole = encoded_part("parent", parent)
    inner = core_of(whole).structure
    order = inner.trellis_order
    structure = Structure(
        corrector=inner.corrector and inner.corrector.extended(),
        graph=inner.graph and core_of(whole).graph.with_parity(),
        trellis_order=None if order is None else np.append(whole.length, order),
        facts=_facts_of(inner),
    )
    plain = core_of(whole).encoder
    encode, unencode = partial(_encode_extended, plain), partial(_unencode_extended, plain)
    encoder = FunctionEncoder(whole.length + 1, whole.dimension, encode, unencode)
    return built_code(encoder, structure)


def _encode_extended(plain: Encoder, messages: Bits) -> Bits:
    return gf2.with_parity(plain(messages))


def _unencode_extended(plain: Encoder, words: Bits) -> Bits:
    return plain.messages_of(words[:, :-1])


def _facts_of(parent: Structure) -> tuple[tuple[str, str], ...]:
    return tuple((f"the parent's {name}", value) for name, value in parent.facts)


@register_code("shortened")
def shortened(parent: object, by: int) -> Code:
    """A systematic code whose first message bits are fixed at 0, and are not sent."""
    whole = encoded_part("parent", parent)
    by, inner = whole_number("by", by, 0, whole.dimension - 1), core_of(whole).structure
    if whole.message_positions is None:
        message = f"{whole.name} is not systematic, so it has no message bits to leave out"
        raise InputError(message, key="parent")
    kept = np.delete(np.arange(whole.length), whole.message_positions[:by])
    order, graph = inner.trellis_order, inner.graph and core_of(whole).graph
    structure = Structure(
        corrector=inner.corrector and inner.corrector.shortened(by),
        symbol_bits=1 if by % inner.symbol_bits else inner.symbol_bits,
        graph=graph.shortened(by, kept) if graph and graph.message_nodes is not None else None,
        trellis_order=None if order is None else np.searchsorted(kept, order[np.isin(order, kept)]),
        facts=_facts_of(inner),
    )
    encode = partial(_encode_shortened, core_of(whole).encoder, kept)
    return built_code(FunctionEncoder(len(kept), whole.dimension - by, encode), structure)


def _encode_shortened(plain: Encoder, kept: Integers, messages: Bits) -> Bits:
    zeros = plain.dimension - messages.shape[1]
    return plain(np.pad(messages, ((0, 0), (zeros, 0)))).take(kept, axis=1)


@register_code("dual")
def dual(parent: object) -> Code:
    """The words that are orthogonal to every word of a code."""
    other = encoded_part("parent", parent)
    if other.dimension == other.length:
        raise InputError(f"{other.name} has no checks, so its dual carries no bits", key="parent")
    order = core_of(other).structure.trellis_order  # A dual has the same states.
    return built_code(gf2.echelon(other.parity_check)[0], Structure(trellis_order=order))
