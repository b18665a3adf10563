"""The building of a code or lattice from its name on the command line."""

from typing import Any

from simlab import catalog
from simlab.codes.codebook import Codebook
from simlab.errors import InputError
from simlab.experiments.config.document import parse_value
from simlab.lattices.lattice import Lattice
from simlab.plugins import building
from simlab.plugins.conformance import check_if_outside


def subject(
    text: str, kind: str | None = None, decoder: str | None = None, *, decoded: bool = True
) -> Any:
    """Build a code or lattice from a name, or from a scheme's keys in YAML.

    Keys stand in braces, as in `{code: bch, length: 15, dimension: 7}`. `decoder` may likewise be a
    name or keys. `kind` says whether a bare name is that of a "code" or a "lattice".
    """
    keys = _name_or_keys(text)
    if not isinstance(keys, dict):
        keys = {kind or catalog.look_up(text)[0].entry.kind: text}
    kind = "lattice" if "lattice" in keys else "code"
    if kind not in keys:
        raise InputError(f"{text}: needs the key code or lattice")
    if decoder:
        keys["decoder"] = _name_or_keys(decoder)
    expected: Any = Lattice if kind == "lattice" else Codebook
    built = building.build(expected, keys.pop(kind), keys, decoded=decoded)
    if decoded:
        check_if_outside(built)
    return built


def _name_or_keys(text: str) -> Any:
    return parse_value(text) if text.lstrip().startswith("{") else text
