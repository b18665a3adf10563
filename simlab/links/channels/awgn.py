"""Additive white Gaussian noise."""

import numpy as np

from simlab.base.arrays import Floats
from simlab.kernels.links.gaussian import add_noise
from simlab.links.channels.channel import GaussianChannel, Powers, Streams
from simlab.links.channels.observation import Observation
from simlab.plugins.component_decorators import register_channel


@register_channel("awgn")
class Awgn(GaussianChannel):
    """Additive white Gaussian noise."""

    def transmit(
        self, symbols: Floats, level: float, streams: Streams, values_per_symbol: int = 1
    ) -> Observation:
        return Observation(add_noise(symbols, level, streams("noise")))

    @property
    def powers(self) -> Powers:
        return Powers(np.ones(1), np.ones(1))

    def log_mgf(self, s: Floats) -> Floats:
        return -s
