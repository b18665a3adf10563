"""Uncoded PAM and QAM. It draws the numbers of `CodedLink` and gives its counts, only sooner.

With no code, only the sign of each LLR matters. While the noise leaves a value nearest to its own
level, every max-log LLR has the right sign, and an exact LLR differs from that by at most
log(levels / 2). So only the few values that come near a threshold, or cross it, are demapped.
"""

import math
from functools import cached_property

import numpy as np

from simlab.base.arrays import Floats
from simlab.kernels.links import suspects
from simlab.kernels.links.gaussian import GENERATORS
from simlab.links.channels.awgn import Awgn
from simlab.links.channels.channel import Streams
from simlab.links.channels.fading import Fading
from simlab.links.channels.observation import Observation
from simlab.links.coded import CodedLink
from simlab.links.importance.events import RareEvents
from simlab.links.link import Errors
from simlab.links.modulations.mapper import by_run
from simlab.plugins.decodable import core_of


def has_shortcut(link: CodedLink) -> bool:
    """Whether the link decides each real value alone, by signs, after Gaussian noise."""
    by_signs = not core_of(link.code).has_outside_code and (link.code.exact or link.decides_hard)
    separate = link.mapper.table.shape[1] == 1
    return link.is_uncoded and by_signs and separate and isinstance(link.channel, Awgn | Fading)


class UncodedLink(CodedLink):
    channel: Awgn | Fading

    @cached_property
    def cost_per_block(self) -> int:  # type: ignore[override]
        """BPSK keeps the batches, and so the counts, that it has had since the first release."""
        return core_of(self.code).cost_per_block if self.mapper.is_bpsk else -(-self.width // 2)

    def errors(
        self, blocks: int, level: float, streams: Streams, rare: RareEvents | None = None
    ) -> Errors:
        if rare:
            return super().errors(blocks, level, streams, rare)
        words, mapper = self.filled_up(self.codewords(blocks, streams), streams), self.mapper
        found, wrong = self._suspects(blocks, level, streams), np.zeros(blocks, np.int32)
        if len(found.places):
            suspects.receive(words, self.width, mapper.bits_per_row, self._levels, found)
            observation = Observation(found.values[:, None], found.gains[:, None])
            llrs = mapper.soft_values(observation, level, exact=self.modem.demapper == "exact")
            suspects.count_wrong_signs(
                words, self.width, self.message_bits, found.places, llrs, wrong
            )
        return Errors(wrong)

    def _suspects(self, blocks: int, sigma: float, streams: Streams) -> suspects.Suspects:
        channel, size, shared = self.channel, blocks * self.width, self._levels[:0]
        if isinstance(channel, Fading):
            shared = channel.draw_gains(
                (blocks, self.width), streams, self.values_per_symbol
            ).ravel()
        noise = streams("noise").bit_generator.random_raw(3 * GENERATORS), np.float32(sigma)
        slack = math.log(len(self._levels) / 2) if self.modem.demapper == "exact" else 0
        # The levels are taken to be a little closer than they are, which covers all rounding.
        safe = (
            np.float32(0.99 * self.mapper.least_squared_distance**0.5),
            np.float32(slack * sigma**2),
        )
        room = suspects.Suspects(np.empty(size, np.uint32), *np.empty((2, size), np.float32))
        span = channel.span(self.values_per_symbol)
        count = suspects.find(shared, self.width, span, noise, safe, room)
        return suspects.Suspects(room.places[:count], room.gains[:count], room.values[:count])

    @cached_property
    def _levels(self) -> Floats:
        return by_run(self.mapper.table[:, 0]).astype(np.float32)
