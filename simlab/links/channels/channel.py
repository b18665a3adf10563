"""What every channel offers a link, and the adapter for a plugin's function."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from simlab.base.arrays import Floats, read_only
from simlab.links.channels.observation import Observation
from simlab.plugins.components import Chosen, choose

Streams = Callable[[str], np.random.Generator]  # It gives a batch's own generator for each purpose.


class Channel(ABC):
    """A channel with its parameters. A built-in one is a subclass under `register_channel`."""

    chosen: Chosen
    # True if the noise is just what the receiver assumes, so that an exact decoder is ML.
    matches_receiver = False

    def __str__(self) -> str:
        return str(self.chosen)

    @abstractmethod
    def transmit(self, symbols: Floats, level: float, streams: Streams) -> Observation:
        """Send one block in each row of real `symbols`, at the noise level σ of a sweep's point.

        Draws must fill the blocks in order, so that fewer blocks get the start of the same noise.
        """


class PluginChannel(Channel):
    """A function that a user has registered. Nothing is known of its noise."""

    def transmit(self, symbols: Floats, level: float, streams: Streams) -> Observation:
        received = self.chosen(read_only(symbols.astype(np.float64)), level, streams("noise"))
        return Observation(self.chosen.checked(received, symbols.shape))


def make_channel(spec: object) -> Channel:
    """Build a registered channel from its name, or from its name and parameters."""
    chosen = choose("channel", spec)
    channel: Channel = chosen() if chosen.component.built_in else PluginChannel()
    channel.chosen = chosen
    return channel
