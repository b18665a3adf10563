"""Error rates, coding gains and quantizers for short codes and lattices, from exact decoders.

The names in `__all__` are the public interface. Every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from simlab.errors import InputError, InputWarning
from simlab.version import __version__ as __version__

if TYPE_CHECKING:
    from simlab.catalog import code, decoders, lattice
    from simlab.codes.binary_code import BinaryCode
    from simlab.codes.code import Code
    from simlab.codes.codebook import Codebook
    from simlab.codes.decoded import Decoded
    from simlab.experiments.result import Result, load
    from simlab.experiments.running import run
    from simlab.lattices.constellation import Constellation
    from simlab.lattices.lattice import Lattice
    from simlab.links.channels.observation import Observation
    from simlab.links.modulations.modulation import Modulation, modulation
    from simlab.plugins.component_decorators import (
        register_channel,
        register_modulation,
        register_source,
    )
    from simlab.plugins.conformance import check_decoder
    from simlab.plugins.registering import register_code, register_decoder, register_lattice
    from simlab.quantizing.quantizer import Quantized, Quantizer
    from simlab.quantizing.restoring import dequantize
    from simlab.theory.bounds import bound

__all__ = [
    "BinaryCode",
    "Code",
    "Codebook",
    "Constellation",
    "Decoded",
    "InputError",
    "InputWarning",
    "Lattice",
    "Modulation",
    "Observation",
    "Quantized",
    "Quantizer",
    "Result",
    "bound",
    "check_decoder",
    "code",
    "decoders",
    "dequantize",
    "lattice",
    "load",
    "modulation",
    "register_channel",
    "register_code",
    "register_decoder",
    "register_lattice",
    "register_modulation",
    "register_source",
    "run",
]
_NAMES_BY_MODULE = {
    "catalog": ["code", "decoders", "lattice"],
    "codes.binary_code": ["BinaryCode"],
    "codes.code": ["Code"],
    "codes.decoded": ["Decoded"],
    "codes.codebook": ["Codebook"],
    "experiments.result": ["Result", "load"],
    "experiments.running": ["run"],
    "lattices.constellation": ["Constellation"],
    "lattices.lattice": ["Lattice"],
    "links.channels.observation": ["Observation"],
    "links.modulations.modulation": ["Modulation", "modulation"],
    "plugins.conformance": ["check_decoder"],
    "plugins.registering": ["register_code", "register_decoder", "register_lattice"],
    "plugins.component_decorators": ["register_channel", "register_modulation", "register_source"],
    "quantizing.quantizer": ["Quantized", "Quantizer"],
    "quantizing.restoring": ["dequantize"],
    "theory.bounds": ["bound"],
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `simlab --help` waits for neither Numba nor pandas."""
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            importlib.import_module("simlab.catalog")  # It registers all that can be named.
            globals()[name] = getattr(importlib.import_module(f"simlab.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'simlab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
