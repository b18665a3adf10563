"""The built-in sources, whose distributions are known. Each has mean 0 and variance 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simlab.base.arrays import Floats
from simlab.plugins.component_decorators import register_source

Bound = Literal["rate-distortion", "shannon-lower", "gaussian"]


@dataclass(frozen=True)
class KnownLaw:
    """A source that can also give its density, for the scalar baselines, and its own bound."""

    draw: Callable[[tuple[int, int], np.random.Generator], Floats]
    density: Callable[[Floats], Floats]  # The density need not be normalised.
    reach: float  # The density is negligible farther than this from 0.
    bound: Bound
    entropy_power: float  # This is exp(2h) / 2πe, the factor of the Shannon lower bound.

    def __call__(self, shape: tuple[int, int], random: np.random.Generator) -> Floats:
        return self.draw(shape, random)


register_source("gaussian")(
    KnownLaw(
        draw=lambda shape, random: random.standard_normal(shape),
        density=lambda x: np.exp(-(x**2) / 2),
        reach=7,
        bound="rate-distortion",
        entropy_power=1,
    )
)
register_source("laplace")(
    KnownLaw(
        draw=lambda shape, random: random.laplace(0, 0.5**0.5, shape),
        density=lambda x: np.exp(-(2**0.5) * abs(x)),
        reach=18,
        bound="shannon-lower",
        entropy_power=math.e / math.pi,
    )
)
register_source("uniform")(
    KnownLaw(
        draw=lambda shape, random: random.uniform(-(3**0.5), 3**0.5, shape),
        density=np.ones_like,
        reach=3**0.5,
        bound="shannon-lower",
        entropy_power=6 / (math.pi * math.e),
    )
)
