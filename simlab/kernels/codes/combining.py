"""The step that the forward–backward algorithm repeats, for float32 lanes."""

from simlab.kernels.compiling import stage
from simlab.kernels.simd.floats import exp, log_of_ratio
from simlab.kernels.simd.lanes import Lanes, minimum


@stage
def either(a: Lanes, b: Lanes, exact: bool) -> Lanes:
    """Return the cost of taking either of two paths, or with max-log that of the cheaper one.

    A cost is minus a log-probability, and may be infinite.
    """
    if not exact:
        return minimum(a, b)
    # e^−20 is lost beside 1. `minimum` also takes the NaN of two infinite costs to that number.
    ratio = exp(-minimum(abs(a - b), 20))
    cost: Lanes = minimum(a, b) - log_of_ratio(ratio + 1, ratio * 0 + 1)
    return cost
