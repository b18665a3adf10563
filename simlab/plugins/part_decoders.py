"""A decoder that is chosen for a part of a construction takes effect, or else the user is told.

Some constructions decode through their parts. Others, such as `shortened`, take only a matrix.
"""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

from simlab.errors import InputError, InputWarning
from simlab.plugins.decodable import Choice, Core, core_of
from simlab.plugins.records import EVERY


def choices_in(part: Core, key: str, *, is_run: bool) -> list[Choice]:
    """Return the decoders that were chosen for a part, and for any parts of its own."""
    # Even a default counts if it is inexact, and would be dropped for the whole's own decoder.
    decoding = part.decoding if part.has_decoder and not is_run else None
    is_dropped = decoding and not (decoding.decoder.exact or decoding.is_special)
    own = [part.decoding] if part.has_chosen_decoder or is_dropped else []
    return [Choice(key, each, is_run) for each in (*own, *(c.decoding for c in part.choices))]


def chosen_by_plugin(returned: Core, registered: Core) -> tuple[Choice, ...]:
    """Return the inexact decoder that a plugin's factory gave its object, if there is one.

    It does not count if the plugin's entry has decoders of its own, or if `fast` runs it.
    """
    has_own = any(EVERY not in decoder.serves for decoder in registered.decoders.values())
    if (
        has_own
        or not returned.has_decoder
        or returned.decoding.exact
        or returned.decoding.is_special
    ):
        return ()
    return (Choice("factory", returned.decoding, is_run=False),)


def heir(whole: Core) -> Any:
    """Return a construction with its parent's inexact decoder, or None if it can take over none.

    Such a decoder decides the error rates, whereas any exact one would give those of the default.
    A construction that decodes through the parent has no need to take its decoder over.
    """
    for _, decoding, is_run in whole.choices:
        decoder = decoding.decoder
        if not (decoder.exact or is_run) and whole.decoders.get(decoder.name) is decoder:
            with suppress(InputError):  # The new code is past that decoder's limits.
                core = core_of(whole.owner.with_decoder(decoding.spec))
                core.decoding = replace(core.decoding, is_inherited=True)
                return core.owner
    return None


def settle(whole: Core) -> None:
    """Warn of each choice that a new construction ignores, and keep only those that it runs."""
    used = whole.decoding if whole.has_decoder else None
    running = tuple(each for each in whole.choices if each.is_run and whole.runs(each.decoding))
    for key, decoding, is_run in whole.choices:
        if (is_run and whole.runs(decoding)) or (used and used.spec == decoding.spec):
            continue
        name, serves_it = whole.owner.name, decoding.decoder.name in whole.decoders
        way_out = "leave it out" + f", or name it as the decoder of {name} itself" * serves_it
        warnings.warn(
            f'the decoder "{decoding}" that is chosen in the {key} of {name} has no effect'
            + (f', since {name} is decoded as a whole by "{used}"' if used else "")
            + f"; {way_out}",
            InputWarning,
            stacklevel=2,
        )
    whole.choices = running
