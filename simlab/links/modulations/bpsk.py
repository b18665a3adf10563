"""Binary phase-shift keying."""

from simlab.base.arrays import Floats
from simlab.links.channels.channel import Observation
from simlab.links.modulations.mapper import Mapper
from simlab.plugins.registering import register_component


@register_component("modulation", "bpsk")
class Bpsk(Mapper):
    """Bit 0 is +1 and bit 1 is −1."""

    bits_per_symbol = 1

    def to_symbols(self, signs: Floats) -> Floats:
        return signs

    def soft_values(self, observation: Observation, sigma: float) -> Floats:
        """Leave out the factor 2/σ², which no exact decoder needs."""
        values, gains = observation
        return values if gains is None else values * gains
