"""Error-rate and quantization curves from exact decoders for Golay, E8 and Leech.

The names in `__all__` are the public interface. Every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from simlab.errors import InputError, InputWarning
from simlab.version import __version__ as __version__

if TYPE_CHECKING:
    from simlab.catalog import (
        Code,
        Codebook,
        Constellation,
        Lattice,
        check_decoder,
        code,
        decoders,
        lattice,
        register_channel,
        register_code,
        register_decoder,
        register_lattice,
        register_source,
    )
    from simlab.experiments.running import Result, load, run
    from simlab.quantizing.quantizer import Quantized, Quantizer
    from simlab.quantizing.restoring import dequantize

__all__ = [
    "Code",
    "Codebook",
    "Constellation",
    "InputError",
    "InputWarning",
    "Lattice",
    "Quantized",
    "Quantizer",
    "Result",
    "check_decoder",
    "code",
    "decoders",
    "dequantize",
    "lattice",
    "load",
    "register_channel",
    "register_code",
    "register_decoder",
    "register_lattice",
    "register_source",
    "run",
]
_HOMES = {
    **dict.fromkeys(["Result", "load", "run"], "experiments.running"),
    **dict.fromkeys(["Quantized", "Quantizer"], "quantizing.quantizer"),
    "dequantize": "quantizing.restoring",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `simlab --help` waits for neither Numba nor pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'simlab' has no attribute {name!r}")
    home = _HOMES.get(name, "catalog")
    globals()[name] = getattr(importlib.import_module(f"simlab.{home}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
