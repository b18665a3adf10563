"""The metric of the code kernels.

The cost of a word is the sum of |x_i| over the places where it contradicts the sign of x_i. The
squared distance is four times that plus a constant, so the cheapest codeword is the closest. Unlike
an inner product, a cost has no negative terms: a huge |x_i| cannot round the small ones away.
"""

from simlab.kernels.compiling import stage
from simlab.kernels.simd.lanes import Tile, maximum


@stage
def pattern_costs(x: Tile, count: int, costs: Tile) -> None:
    """Fill costs[:2^count] for all bit patterns on x[:count]. Coordinate i is the bit 2^i."""
    costs[0], costs[1] = maximum(-x[0], 0), maximum(x[0], 0)
    for i in range(1, count):
        as_zero, as_one = maximum(-x[i], 0), maximum(x[i], 0)
        for pattern in range(1 << i):
            costs[pattern + (1 << i)] = costs[pattern] + as_one
            costs[pattern] = costs[pattern] + as_zero
