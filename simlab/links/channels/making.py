"""Builds a channel by its name, and adapts a plugin's function to what a link expects."""

from dataclasses import replace
from typing import Any

import numpy as np

from simlab.base.arrays import Floats, broadcast, complex_array, read_only
from simlab.errors import InputError
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation, as_pairs, derotated
from simlab.plugins.components import choose


class PluginChannel(Channel):
    """A function that a user has registered. Nothing is known of its noise."""

    def transmit(
        self, symbols: Floats, level: float, streams: Streams, values_per_symbol: int = 1
    ) -> Observation:
        received = self.chosen(read_only(symbols.astype(np.float64)), level, streams("noise"))
        if not isinstance(received, Observation):
            return Observation(self.chosen.checked(received, symbols.shape))
        try:
            return _in_real_values(*received, symbols.shape, values_per_symbol)
        except InputError as error:
            raise InputError(f"in the Observation of {self.chosen.title}, {error}") from None


def make_channel(spec: object, *, built_in: bool = False) -> Channel:
    """Build a registered channel from its name, or from its name and parameters.

    With `built_in`, a plugin that has taken the name is passed over.
    """
    chosen = choose("channel", spec, built_in=built_in)
    if chosen.component.built_in:
        channel: Channel = chosen()
        settings = chosen.component.parameters.without_defaults(chosen.parameters)
        channel.chosen = replace(chosen, parameters=dict(sorted(settings.items(), reverse=True)))
    else:
        channel = PluginChannel()
        channel.chosen = chosen
    return channel


def _in_real_values(
    given_values: Any, given_gains: Any, shape: tuple[int, ...], values_per_symbol: int
) -> Observation:
    """Check what a plugin observed, and turn it so that the gains are real and not negative."""
    values, by_symbol = (
        complex_array("values", given_values),
        (shape[0], shape[1] // values_per_symbol),
    )
    is_complex = np.iscomplexobj(values)
    if values.shape != (expected := by_symbol if is_complex else shape):
        kind = "complex" if is_complex else "real"
        raise InputError(f"the {kind} values have shape {values.shape}, not {expected}")
    gains = complex_array("gains", 1 if given_gains is None else given_gains)
    if np.iscomplexobj(gains) and not is_complex:
        raise InputError("the gains are complex but the values are real")
    if not is_complex and gains.shape[-1:] == by_symbol[1:]:
        gains = gains.repeat(values_per_symbol, axis=-1)
    values, sizes = derotated(values, broadcast("gains", gains, values.shape))
    if is_complex and values_per_symbol == 2:
        values, sizes = as_pairs(values), sizes.repeat(2, axis=1)
    return Observation(np.ascontiguousarray(values.real), None if given_gains is None else sizes)
