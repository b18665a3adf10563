"""The text that `simlab list` and `simlab info` print."""

import inspect
from contextlib import suppress

from simlab import catalog
from simlab.cli import naming
from simlab.codes import bch, fields
from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import as_code
from simlab.codes.codebook import Codebook
from simlab.codes.polynomials import written_out
from simlab.errors import InputError
from simlab.lattices.lattice import Lattice
from simlab.plugins import records, registry
from simlab.plugins.decodable import core_of
from simlab.reporting.text import aligned


def listing() -> str:
    """Return the table of everything that is registered, for `simlab list`."""
    table = []
    for kind in records.KINDS:
        table.append([f"{kind.upper()}S", "PARAMETERS", "DECODERS (the default first)"])
        for entry in registry.entries(kind):
            parameters = ", ".join(entry.parameters.names)
            decoders = registry.decoders_for(kind, records.Listing(entry))
            table.append([entry.name, parameters, ", ".join(decoders)])
        table.append(["", "", ""])
    for other in ("channel", "modulation", "source", "coding"):
        table.append([f"{other.upper()}S", "PARAMETERS", ""])
        for name, component in registry.components(other).items():
            table.append([name, ", ".join(component.parameters.names), ""])
        table.append(["", "", ""])
    return "\n".join(
        [*aligned(table), "Every lattice also takes scale and rotation. See: simlab info NAME"]
    )


def details(name: str) -> str:
    """Describe each code or lattice that is called `name`, or the one that a scheme's keys give."""
    if not name.lstrip().startswith("{"):
        return "\n\n".join(
            _details(listing, _by_name(listing)) for listing in catalog.look_up(name)
        )
    listing = core_of(built := naming.subject(name, decoded=False)).listing
    return _details(listing, built)


def _by_name(listing: records.Listing) -> Codebook | Lattice | None:
    """Build a code or lattice, if its name alone is enough for that."""
    entry, name = listing.entry, listing.name
    try:
        return catalog.lattice(name) if entry.kind == "lattice" else catalog.code(name)
    except InputError:
        if "<n>" in name or any(p.default in (p.empty, None) for p in entry.parameters.named):
            return None
        raise


def _details(listing: records.Listing, built: Codebook | Lattice | None) -> str:
    entry, name = listing.entry, listing.name
    parameters = entry.parameters.descriptions
    parameters += (
        ["scale (default 1)", "rotation (default none)"] if entry.kind == "lattice" else []
    )
    facts: dict[str, object] = {"parameters": ", ".join(parameters) or "none"}
    if built:
        facts |= _constants(built)
    elif entry.function is bch.bch:
        defaults = ((m, written_out(fields.field(m).polynomial)) for m in range(2, 17))
        facts |= {f"default polynomial at length {2**m - 1}": text for m, text in defaults}
    decoders = []
    known = core_of(built).decoders if built else registry.decoders_for(entry.kind, listing)
    for decoder in known.values():
        exact = "exact" if decoder.exact else "not exact"
        decoders.append([decoder.name, exact, _summary(decoder.function)])
        if taken := decoder.parameters.descriptions:
            decoders.append(["", "", f"Parameters: {', '.join(taken)}"])
    return "\n".join(
        [
            f"{name} ({entry.kind}): {_summary(entry.function)}",
            *aligned([["", key, str(value)] for key, value in facts.items()]),
            "Decoders, the default first:",
            *aligned([["", *row] for row in decoders]),
        ]
    )


def _constants(built: Codebook | Lattice) -> dict[str, object]:
    if isinstance(built, Lattice):
        return {
            "dimension": built.dimension,
            "volume": f"{built.volume:.12g}",
            "min_norm": f"{built.min_norm:.12g}",
            "kissing_number": built.kissing_number,
            "nominal_gain_db": f"{built.nominal_gain_db:z.3f}",
        }
    if not isinstance(built, BinaryCode):
        return {"length": built.length, "rate": f"{built.rate:.4g}"}
    facts = {"length": built.length, "dimension": built.dimension, "rate": f"{built.rate:.4g}"}
    facts |= dict(core_of(built).structure.facts)
    with suppress(InputError):
        facts["min_distance"] = (code := as_code(built)).min_distance
        weights = code.weight_distribution.items()
        facts["weight_distribution"] = ", ".join(f"{weight}: {n}" for weight, n in weights)
    return facts


def _summary(function: object) -> str:
    return (inspect.getdoc(function) or "").partition("\n")[0]
