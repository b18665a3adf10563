"""Uncoded PAM and QAM, on AWGN or in fading.

With no code, only the sign of each LLR matters. While the noise leaves a value nearest to its own
level, every max-log LLR has the right sign, and an exact LLR differs from that by at most
log(levels / 2). So only the few values that come near a threshold, or cross it, are demapped.
"""

import math

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.kernels.links import suspects
from simlab.kernels.links.gaussian import GENERATORS
from simlab.links.channels.channel import Streams
from simlab.links.channels.fading import Fading
from simlab.links.channels.observation import Observation
from simlab.links.coded import CodedLink
from simlab.links.modulations.mapper import by_run
from simlab.links.shortcuts.shortcut import BatchShortcut


class NearThresholds(BatchShortcut):
    def __init__(self, link: CodedLink) -> None:
        self._link, self._exact = link, link.modem.demapper == "exact"
        self._levels: Floats = by_run(link.mapper.table[:, 0]).astype(np.float32)

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        link, mapper = self._link, self._link.mapper
        words = link.filled_up(link.encoded(blocks, streams)[1], streams)
        found, wrong = self._suspects(blocks, sigma, streams), np.zeros(blocks, np.int32)
        if len(found.places):
            suspects.receive(words, link.profile.width, mapper.bits_per_row, self._levels, found)
            observation = Observation(found.values[:, None], found.gains[:, None])
            llrs = mapper.soft_values(observation, sigma, exact=self._exact)
            suspects.count_wrong_signs(
                words, link.profile.width, link.code.length, found.places, llrs, wrong
            )
        return wrong

    def _suspects(self, blocks: int, sigma: float, streams: Streams) -> suspects.Suspects:
        link = self._link
        channel, size, shared = (
            link.channel.as_gaussian,
            blocks * link.profile.width,
            self._levels[:0],
        )
        assert channel
        if isinstance(channel, Fading):
            shared = channel.draw_gains(
                (blocks, link.profile.width), streams, link.profile.values_per_symbol
            ).ravel()
        noise = streams("noise").bit_generator.random_raw(3 * GENERATORS), np.float32(sigma)
        slack = math.log(len(self._levels) / 2) if self._exact else 0
        # The levels are taken to be a little closer than they are, which covers all rounding.
        safe = (
            np.float32(0.99 * link.mapper.least_squared_distance**0.5),
            np.float32(slack * sigma**2),
        )
        room = suspects.Suspects(np.empty(size, np.uint32), *np.empty((2, size), np.float32))
        span = channel.span(link.profile.values_per_symbol)
        count = suspects.find(shared, link.profile.width, span, noise, safe, room)
        return suspects.Suspects(room.places[:count], room.gains[:count], room.values[:count])
