"""Uncoded PAM and QAM, decided by thresholds. It gives the counts of `CodedLink`, only sooner.

With no code, only the sign of each LLR matters. A max-log LLR has the sign of the nearest level's
bit. The exact LLR differs from it by at most log(levels / 2), so it is needed only for the few
values that lie closer than that to a threshold.
"""

import math

import numpy as np

from simlab.base.arrays import Bits, Integers
from simlab.codes import gf2
from simlab.kernels.links import slicing
from simlab.links.channels.channel import GaussianChannel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.coded import CodedLink
from simlab.links.importance.events import RareEvents
from simlab.plugins.decodable import core_of


def can_be_sliced(link: CodedLink) -> bool:
    """Whether the link is uncoded PAM or QAM, and all of it is built in."""
    plain = not (core_of(link.code).has_outside_code or link.modem.modulation.plugins)
    if not (link.is_uncoded and plain and (link.code.exact or link.decides_hard)):
        return False
    return isinstance(link.channel, GaussianChannel) and link.mapper.table.shape[1] == 1


class SlicedLink(CodedLink):
    def errors(
        self, blocks: int, level: float, streams: Streams, rare: RareEvents | None = None
    ) -> Integers:
        if rare:
            return super().errors(blocks, level, streams, rare)
        symbols, bits = self.send(blocks, streams).symbols, self.mapper.bits_per_row
        decided = self._decided(self.transmit(symbols, level, streams), level)
        # The bits that only fill up the last symbol are not counted.
        spare = (bits * np.arange(1, self.width + 1) - self.message_bits).clip(0, bits)
        masks, wrong = ((1 << bits) - (1 << spare)).astype(np.uint8), np.empty(blocks, np.int32)
        slicing.count_differences(self._nearest(Observation(symbols), 0), decided, masks, wrong)
        return wrong

    def _decided(self, observation: Observation, sigma: float) -> Bits:
        levels = len(self.mapper.table)
        if self.modem.demapper != "exact" or levels == 2:
            return self._nearest(observation, 0)
        labels = self._nearest(observation, sigma**2 * math.log(levels / 2))
        places = np.flatnonzero(labels >= slicing.DOUBTFUL)
        if len(places):
            values, gains = observation
            few = Observation(
                values.take(places)[None], None if gains is None else gains.take(places)
            )
            llrs = self.mapper.soft_values(few, sigma, exact=True).reshape(len(places), -1)
            labels.put(places, gf2.as_numbers((llrs < 0).view(np.uint8)[:, ::-1]))
        return labels

    def _nearest(self, observation: Observation, margin: float) -> Bits:
        values, gains = observation.values.reshape(-1), observation.gains
        labels = np.empty(observation.values.shape, np.uint8)
        spacing, levels = self.mapper.least_squared_distance**0.5, len(self.mapper.table)
        flat_gains = values[:0] if gains is None else gains.reshape(-1)
        slicing.nearest_labels(values, flat_gains, spacing, levels, margin, labels.reshape(-1))
        return labels
