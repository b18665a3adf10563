"""The receiver of a binary code, from what the channel gives to what the decoder takes.

A soft value is positive if it favours bit 0, and its scale is whichever is cheapest to make. Most
decoders do not depend on that scale. The others get true LLRs.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from simlab.base.arrays import Floats
from simlab.links import soft_bits
from simlab.links.channels.channel import Channel
from simlab.links.channels.observation import Observation
from simlab.links.modem import Modem

_LARGEST_UNIT = 1e30  # Even at an absurd SNR, this keeps LLRs within the range of float32.


@dataclass(frozen=True)
class SoftInput:
    modem: Modem
    channel: Channel
    length: int
    pilot: Callable[[float], Observation]  # This gives some fixed blocks at a noise level.
    step: float = 1.0  # With `soft_bits`, this is the width of a cell of the quantizer.
    _cell_llrs: dict[float, Floats] = field(default_factory=dict, init=False)

    def demapped(self, observation: Observation, level: float) -> Floats:
        """Return the soft value of each bit, in the order in which the bits were sent."""
        exact = self.modem.demapper == "exact"
        return self.modem.mapper.soft_values(observation, level, exact=exact)[:, : self.length]

    def quantized(self, values: Floats) -> Floats:
        bits = self.modem.soft_bits
        return soft_bits.quantized(values, bits, self.step) if bits else values

    def as_llrs(self, values: Floats, level: float) -> Floats:
        """Turn what `quantized` returned into log(p0/p1). A cell has one LLR as a whole."""
        if not self.modem.soft_bits:
            unit = self.llr_unit(level)
            return values if unit == 1 else values * unit
        if level not in self._cell_llrs:
            self._cell_llrs[level] = self._llrs_of_cells(level).astype(np.float32)
        llrs = self._cell_llrs[level]
        return llrs.take((values.astype(np.int32) + len(llrs)) >> 1)

    def llr_unit(self, level: float) -> float:
        """Return the LLR that a soft value of 1 stands for."""
        binary = self.channel.as_binary
        return (
            binary.llr(level) if binary else min(self.modem.mapper.llr_unit(level), _LARGEST_UNIT)
        )

    def best_step(self, level: float) -> float:
        assert self.modem.soft_bits
        values = self.demapped(self.pilot(level), level)
        return soft_bits.best_step(values, self.modem.mapper.llr_unit(level), self.modem.soft_bits)

    def with_step(self, step: float) -> Self:
        return replace(self, step=step)

    def _llrs_of_cells(self, level: float) -> Floats:
        mapper, gaussian, bits = self.modem.mapper, self.channel.as_gaussian, self.modem.soft_bits
        assert bits
        if gaussian and mapper.is_antipodal:
            return soft_bits.antipodal_llrs(
                bits, self.step, level / mapper.amplitude, gaussian.powers
            )
        values = self.demapped(self.pilot(level), level)
        return soft_bits.sampled_llrs(values, self.llr_unit(level), bits, self.step)
