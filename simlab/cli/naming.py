"""A code or lattice as the command line names it."""

from typing import Any

from simlab import catalog
from simlab.errors import InputError
from simlab.experiments.config.document import parse_value
from simlab.plugins import building


def subject(text: str, kind: str | None = None, decoder: str | None = None) -> Any:
    """A name, or a scheme's keys in YAML: `{code: bch, length: 15, dimension: 7}`."""
    keys = parse_value(text) if text.lstrip().startswith("{") else None
    if keys is None:
        keys = {kind or catalog.look_up(text)[0].entry.kind: text}
    kind = "lattice" if "lattice" in keys else "code"
    if kind not in keys:
        raise InputError(f"{text}: needs the key code or lattice")
    expected: Any = catalog.Lattice if kind == "lattice" else catalog.Codebook
    name = keys.pop(kind)
    built = building.build(expected, name, keys | ({"decoder": decoder} if decoder else {}))
    if built._plugins:
        catalog.check_decoder(built, quick=True)
    return built
