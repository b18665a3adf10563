"""The binary symmetric channel and the binary erasure channel."""

import math

from scipy.special import entr

from simlab.base.arrays import Floats
from simlab.codes.soft_values import CERTAIN_LLR
from simlab.kernels.links.channels import strike
from simlab.links.channels.channel import BinaryChannel, Streams
from simlab.links.channels.observation import Observation
from simlab.plugins.component_decorators import register_channel


@register_channel("bsc")
class Bsc(BinaryChannel):
    """Each bit is flipped with the probability that is swept."""

    worst = 0.5

    def transmit(
        self, symbols: Floats, level: float, streams: Streams, values_per_symbol: int = 1
    ) -> Observation:
        return Observation(strike(symbols, level, -1, streams("noise")))

    def crossover(self, probability: float) -> float:
        return probability

    def llr(self, probability: float) -> float:
        return math.log1p(-probability) - math.log(probability) if probability else CERTAIN_LLR

    def capacity(self, probability: float) -> float:
        return 1 - float(entr(probability) + entr(1 - probability)) / math.log(2)


@register_channel("bec")
class Bec(BinaryChannel):
    """Each bit is erased with the probability that is swept. An erasure is received as 0."""

    worst, erases = 1.0, True

    def transmit(
        self, symbols: Floats, level: float, streams: Streams, values_per_symbol: int = 1
    ) -> Observation:
        # Adding 0 turns −0 into 0, whose sign would otherwise give away the erased bit.
        return Observation(strike(symbols, level, 0, streams("noise")) + 0.0)

    def crossover(self, probability: float) -> float:
        return probability / 2

    def llr(self, probability: float) -> float:
        return CERTAIN_LLR

    def capacity(self, probability: float) -> float:
        return 1 - probability
