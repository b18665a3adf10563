"""Belief propagation in plain NumPy, to be read. The tuned kernel is tested against it."""

from collections.abc import Callable, Sequence

import numpy as np

from simlab.base.arrays import Floats, Integers

# Such a function takes two LLRs to the LLR of the sum of their bits.
Rule = Callable[[Floats, Floats], Floats]


def min_sum(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.sign(a) * np.sign(b) * np.minimum(np.abs(a), np.abs(b)))


def sum_product(a: Floats, b: Floats) -> Floats:
    """Return 2·atanh(tanh(a/2)·tanh(b/2)), in a form that does not overflow."""
    correction = np.log1p(np.exp(-np.abs(a + b))) - np.log1p(np.exp(-np.abs(a - b)))
    return np.asarray(min_sum(a, b) + correction)


def posteriors(
    checks: Sequence[Integers],
    llrs: Floats,
    iterations: int,
    rule: Rule,
    *,
    is_layered: bool,
    factor: float = 1,
    offset: float = 0,
) -> Floats:
    """Return the LLRs of each row of bits after so many iterations. A check lists its bits.

    A bit tells a check its total, less what that check last replied. The check replies with the LLR
    of the sum of its other bits. A layered schedule adds each reply to the total at once, and
    flooding adds them all at the end of the iteration.
    """
    totals = llrs.copy()
    replies = [np.zeros((len(llrs), len(bits))) for bits in checks]
    for _ in range(iterations):
        seen = totals if is_layered else totals.copy()
        for bits, reply in zip(checks, replies, strict=True):
            told = (seen[:, bits] - reply).T
            for j, bit in enumerate(bits):
                first, *others = np.delete(told, j, axis=0)
                for other in others:
                    first = rule(first, other)
                new = factor * np.sign(first) * np.maximum(np.abs(first) - offset, 0)
                totals[:, bit] += new - reply[:, j]
                reply[:, j] = new
    return totals
