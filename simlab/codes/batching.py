"""The costs of the built-in decoders of binary codes, and the batches that follow from them.

A simulation draws its random numbers batch by batch, stores its work by the batch's number, and
checks its stop rule after each. So the size of the batches decides the counts, and released runs
must keep theirs. The costs here are rough, and some are far from what today's decoders take, but
none may change for a code that a release could build. No other module knows these rules.
"""

from typing import TYPE_CHECKING, NamedTuple

from simlab.errors import whole_number
from simlab.plugins.decodable import core_of

if TYPE_CHECKING:
    from simlab.codes.code import Code


class Batching(NamedTuple):
    """The costs from which a link's batches get their sizes.

    Random numbers are drawn in the batches of `drawn`, which depends on the code alone, so that all
    its decoders see the same noise. A slower decoder takes each of those in several parts, which
    are the batches of `counted`.
    """

    drawn: int
    counted: int
    marks: tuple[object, ...] = ()  # The key of the work names any batches but release 0.1.0's.


def of_code(code: "Code") -> Batching:
    core = core_of(code)
    drawn = max(code.length, min(core.cost_with(None), cost_of_search(code)))
    counted = max(core.cost_per_block, drawn)
    marks = [drawn] * (drawn < cost_by_size(code)) + [{"decoded by": counted}] * (drawn < counted)
    return Batching(drawn, counted, tuple(marks))


def cost_by_size(code: "Code") -> int:
    """Return the cost of direct search or of a trellis, by the fewer of codewords and syndromes."""
    n, k = code.length, code.dimension
    if states := core_of(code).structure.register_states:
        return max(n, states >> 2)
    return max(n, 1 << min(k, n - k) >> 8)


def cost_of_search(code: "Code") -> int:
    """Return the cost of a decoder whose work does not grow with the number of codewords."""
    is_slow = min(code.dimension, code.length - code.dimension) > 40
    return min(cost_by_size(code), 1 << 14 if is_slow else 1 << 11)


def cost_of_chase(code: "Code", flips: int = 4) -> int:
    """Up to six flips cost no more than the default decoder, so both use the same batch sizes."""
    return cost_of_search(code) << max(whole_number("flips", flips, 0) - 6, 0)


def cost_of_fast(code: "Code") -> int:
    """A code that is decoded through its parts takes their cost, if that is far lower."""
    structure, usual = core_of(code).structure, cost_by_size(code)
    if not structure.closest:
        return cost_of_search(code)
    parts = structure.parts_cost
    return parts if parts and 8 * parts <= usual else usual
