"""What a coded link needs of a modulation."""

from abc import ABC, abstractmethod

from simlab.base.arrays import Floats
from simlab.links.channels.channel import Observation


class Mapper(ABC):
    """Maps rows of bits to rows of symbols of unit mean energy, and demaps them."""

    bits_per_symbol: int

    @abstractmethod
    def to_symbols(self, signs: Floats) -> Floats:
        """Map bits, which are given as +1 for 0 and −1 for 1, to symbols."""

    @abstractmethod
    def soft_values(self, observation: Observation, sigma: float) -> Floats:
        """Return each bit's LLR log(p0/p1), or the same positive multiple of all of them."""
