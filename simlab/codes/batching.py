"""The costs of the built-in decoders of binary codes, and the batches that follow from them.

A simulation draws its random numbers batch by batch, stores its work by the batch's number, and
checks its stop rule after each. So the size of the batches decides the counts, and released runs
must keep theirs. The costs here are rough, and some are far from what today's decoders take, but
none may change for a code that a release could build. No other module knows these rules.
"""

from typing import TYPE_CHECKING, NamedTuple

from simlab.codes.limits import SHORT_LENGTH
from simlab.errors import whole_number
from simlab.plugins.decodable import core_of

if TYPE_CHECKING:
    from simlab.codes.binary_code import BinaryCode

_MOST_FOR_LONG_CODES = 1 << 13  # This leaves 64 blocks in a batch, which keeps SIMD lanes busy.


class Batching(NamedTuple):
    """The costs from which a link's batches get their sizes.

    Random numbers are drawn in the batches of `drawn`, which depends on the code alone, so that all
    its decoders see the same noise. A slower decoder takes each of those in several parts, which
    are the batches of `counted`.
    """

    drawn: int
    counted: int
    marks: tuple[object, ...] = ()  # The key of the work names any batches but release 0.1.0's.


def of_code(code: "BinaryCode") -> Batching:
    core = core_of(code)
    if code.length > SHORT_LENGTH:
        drawn = min(code.length, _MOST_FOR_LONG_CODES)
        counted = drawn * core.cost_per_block // code.length
        return Batching(drawn, counted, (drawn, counted))
    drawn = max(code.length, min(core.cost_with(None), cost_of_search(code)))
    counted = max(core.cost_per_block, drawn)
    marks = [drawn] * (drawn < cost_by_size(code)) + [{"decoded by": counted}] * (drawn < counted)
    return Batching(drawn, counted, tuple(marks))


def of_uncoded(code: "BinaryCode", width: int | None) -> Batching:
    """Return the batches of bits that are decided alone. A `width` is given for any but BPSK."""
    return Batching(cost := -(-width // 2), cost) if width else of_code(code)._replace(marks=())


def cost_undeclared(code: "BinaryCode") -> int:
    """Return the cost of a linear code's decoder if neither it nor the default declares one."""
    default = next(iter(core_of(code).decoders.values()))
    is_released = code.length <= SHORT_LENGTH and not default.takes_llrs
    return cost_by_size(code) if is_released else code.length


def cost_by_size(code: "BinaryCode") -> int:
    """Return the cost of direct search or of a trellis, by the fewer of codewords and syndromes."""
    n, k = code.length, code.dimension
    if states := core_of(code).structure.register_states:
        return max(n, states >> 2)
    return max(n, 1 << min(k, n - k) >> 8)


def cost_by_length(code: "BinaryCode") -> int:
    """Return the cost of a decoder whose work grows about as the length does."""
    return code.length


def cost_of_search(code: "BinaryCode") -> int:
    """Return the cost of a decoder whose work does not grow with the number of codewords."""
    is_slow = min(code.dimension, code.length - code.dimension) > 40
    return min(cost_by_size(code), 1 << 14 if is_slow else 1 << 11)


def cost_of_chase(code: "BinaryCode", flips: int = 4) -> int:
    """Up to six flips cost no more than the default decoder, so both use the same batch sizes."""
    return cost_of_search(code) << max(whole_number("flips", flips, 0) - 6, 0)


def cost_of_fast(code: "BinaryCode") -> int:
    """A code that is decoded through its parts takes their cost, if that is far lower."""
    structure, usual = core_of(code).structure, cost_by_size(code)
    if not structure.decoder:
        return cost_of_search(code)
    parts = structure.parts_cost
    if code.length > SHORT_LENGTH:
        return parts or (usual if structure.register_states else code.length)
    return parts if parts and 8 * parts <= usual else usual
