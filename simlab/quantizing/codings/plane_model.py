"""A probability for every point of any lattice, one coefficient of a reduced basis at a time.

Given the later coefficients, a point lies in one of a stack of parallel planes. Each plane's
probability is a Gaussian of its height, divided by the sum over the stack.
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from simlab.base.arrays import Floats
from simlab.quantizing.codings.coding import Setting

_FITTED_VALUES = 1 << 15


class PlaneModel:
    def __init__(self, basis: Floats) -> None:
        self._frame, triangle = np.linalg.qr(basis.T)
        self._gaps = np.abs(triangle.diagonal())

    def fit(self, points: Floats) -> Setting:
        """Return the spread that gives a sample of these points the least mean code length."""
        few = points[: max(_FITTED_VALUES // points.shape[1], 100)]
        start = math.log(math.sqrt(np.mean(points**2)) + 0.1 * self._gaps.min())
        best = minimize_scalar(
            lambda log: self.bits(few, {"spread": math.exp(log)}).mean(),
            bounds=(start - 2, start + 2),
            options={"xatol": 0.005},
        )
        return {"spread": math.exp(best.x)}

    def bits(self, points: Floats, setting: Setting) -> Floats:
        """Return the code length of each point, −log2 P(point)."""
        heights, nats = points @ self._frame / self._gaps, np.zeros(len(points))
        for height, width in zip(heights.T, setting["spread"] / self._gaps, strict=True):
            nats += height**2 / (2 * width**2) + _log_stack(height - np.rint(height), width)
        return nats / math.log(2)


def _log_stack(phase: Floats, width: float) -> Floats:
    """Return log Σ_k exp(−(phase + k)² / (2·width²)), leaving out only terms below 1e-20.

    A narrow Gaussian is summed directly, and a wide one by Poisson's summation formula.
    """
    if width < 0.4:
        others = sum(np.exp(-k * (k + 2 * phase) / (2 * width**2)) for k in range(-4, 5))
        return np.asarray(np.log(others) - phase**2 / (2 * width**2))
    waves = sum(
        2 * math.exp(-2 * (math.pi * width * k) ** 2) * np.cos(2 * math.pi * k * phase)
        for k in range(1, 2 + int(1.3 / width))
    )
    return np.asarray(np.log1p(waves) + math.log(width * math.sqrt(2 * math.pi)))
