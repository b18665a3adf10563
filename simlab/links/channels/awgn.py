"""Additive white Gaussian noise."""

from simlab.base.arrays import Floats
from simlab.kernels.links.gaussian import add_noise
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.plugins.registering import register_channel


@register_channel("awgn")
class Awgn(Channel):
    """Additive white Gaussian noise."""

    matches_receiver = True

    def transmit(self, symbols: Floats, level: float, streams: Streams) -> Observation:
        return Observation(add_noise(symbols, level, streams("noise")))
