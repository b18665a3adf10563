"""All that lies between a binary code and its channel, as a scheme's keys give it."""

from dataclasses import dataclass, fields
from typing import Any

from simlab.links.modulations.mapper import Mapper
from simlab.plugins.components import Chosen


@dataclass(frozen=True)
class Modem:
    """Past the mapper, the fields are a scheme's keys."""

    mapper: Mapper
    modulation: Chosen
    demapper: str = "exact"
    interleave: bool = False
    soft_bits: int | None = None

    @property
    def keys(self) -> dict[str, Any]:
        """Those keys that differ from their defaults."""
        usual = self.modulation.component.built_in and self.mapper.is_bpsk
        keys = {} if usual else {"modulation": self.modulation.keys}
        given = ((field, getattr(self, field.name)) for field in fields(self)[2:])
        return keys | {field.name: value for field, value in given if value != field.default}
