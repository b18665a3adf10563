"""The codes that a construction is built from, and decodes through."""

from collections.abc import Sequence

from simlab.base.arrays import Closest
from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import Code, as_code
from simlab.codes.cores import BinaryCore
from simlab.codes.decoded import Decide
from simlab.codes.structure import OwnDecoder
from simlab.errors import InputError, blamed_on
from simlab.plugins import building
from simlab.plugins.decodable import core_of


def decoded_part(key: str, value: object) -> BinaryCore:
    """Build a linear code with its decoder, which need not be exact."""
    code = building.part(BinaryCode, key, value, exact=False)  # type: ignore[type-abstract]
    with blamed_on(key):
        core_of(code).encoder.check_linear()
    return core_of(code)


def decoded_parts(values: object) -> list[BinaryCore]:
    if not isinstance(values, list | tuple) or not values:
        raise InputError("parts must be a list of codes", key="parts")
    return [decoded_part("parts", value) for value in values]


def encoded_part(key: str, value: object) -> Code:
    """Build a linear code that gives only its encoder, and so needs no decoder that will run."""
    code = building.matrix_part(BinaryCode, key, value)  # type: ignore[type-abstract]
    with blamed_on(key):
        core_of(code).encoder.check_linear()
    if core_of(code).has_own_methods:
        core_of(code).warn_if_overridden("decode", "the new code is decoded as a whole")
    return as_code(code)


def through(parts: Sequence[BinaryCore], decide: Decide, soft: Closest | None = None) -> OwnDecoder:
    """Describe a decoder that works through those of the parts, and is exact if they all are.

    It needs true LLRs if any of them does. `soft` is used only if some part has soft output of its
    own, since otherwise the whole code's exact soft output is the same or better.
    """
    decoders = [part.as_part() for part in parts]
    return OwnDecoder(
        decide,
        next((each.why_inexact for each in decoders if each.why_inexact), None),
        any(each.takes_llrs for each in decoders),
        soft if any(each.soft for each in decoders) else None,
    )
