"""The text that `simlab list` and `simlab info` print."""

import inspect
import textwrap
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
from simlab.reporting import text

# The built-in entries are listed under these headings. Those of plugins follow, under their own.
_ALGEBRAIC = "golay24 golay23 hamming bch reed-solomon reed-muller simplex qr cyclic crc"
_ON_GRAPHS = "convolutional lte-turbo ldpc nr-ldpc polar nr-polar"
_SIMPLE = "uncoded repetition even-weight d2n permutation linear"
_GROUPS = {
    "code": {
        "Algebraic codes": _ALGEBRAIC,
        "Convolutional, turbo, LDPC and polar codes": _ON_GRAPHS,
        "Simple codes, and your own matrix": _SIMPLE,
    },
    "lattice": {},
}
_MADE_OF_OTHERS = {"parent", "parts", "subcode", "sublattice", "code", "rows", "outer"}


def listing() -> str:
    """Return everything that is registered, in groups, for `simlab list`."""
    table = []
    for kind in records.KINDS:
        groups: dict[str, list[list[str]]] = {heading: [] for heading in _GROUPS[kind]}
        for entry in sorted(
            registry.entries(kind), key=lambda e: _heading(e) != f"{kind.title()}s"
        ):
            groups.setdefault(_heading(entry), []).append(_listed(entry))
        for heading, rows in groups.items():
            table += [[heading.upper()], ["  NAME", "PARAMETERS", "DECODERS"], *rows, [""]]
    for other in ("channel", "modulation", "source", "coding"):
        named = registry.components(other).items()
        rows = [[f"  {name}", ", ".join(each.parameters.names), ""] for name, each in named]
        if not any(parameters for _, parameters, _ in rows):  # Bare names need no line each.
            rows = [[f"  {line}"] for line in textwrap.wrap(", ".join(dict(named)), 56)]
        table += [[f"{other.upper()}S"], *rows, [""]]
    general = {kind: ", ".join(registry.decoders_for(kind, None)) for kind in records.KINDS}
    notes = [
        "The first decoder is the default. Within their limits, any linear code has "
        f"{general['code']}, and any lattice has {general['lattice']}.",
        "Every lattice also takes scale and rotation. See: simlab info NAME",
    ]
    return "\n".join([*text.sections(table), *text.paragraphs(notes)])


def _heading(entry: records.Entry) -> str:
    kinds = f"{entry.kind.title()}s"
    if not entry.built_in:
        return f"{kinds} of plugins"
    if _MADE_OF_OTHERS & {*entry.parameters.names}:
        return f"{kinds} that are built from others"
    listed = (
        heading for heading, names in _GROUPS[entry.kind].items() if entry.name in names.split()
    )
    return next(listed, kinds)


def _listed(entry: records.Entry) -> list[str]:
    """On a terminal, the general decoders are left to the note at the end."""
    known = enumerate(registry.decoders_for(entry.kind, records.Listing(entry)).values())
    is_brief = bool(text.terminal_width())
    decoders = ", ".join(
        each.name
        for place, each in known
        if not (is_brief and place and records.EVERY in each.serves)
    )
    return [f"  {entry.name}", ", ".join(entry.parameters.names), decoders]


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
        facts |= {f"default polynomial at length {2**m - 1}": shown for m, shown in defaults}
    decoders = []
    known = core_of(built).decoders if built else registry.decoders_for(entry.kind, listing)
    for decoder in known.values():
        exact = "exact" if decoder.exact else "not exact"
        decoders.append([decoder.name, exact, _summary(decoder.function)])
        if taken := decoder.parameters.descriptions:
            decoders.append(["", "", f"Parameters: {', '.join(taken)}"])
    return "\n".join(
        [
            *text.paragraphs([f"{name} ({entry.kind}): {_summary(entry.function)}"]),
            *text.described([["", key, str(value)] for key, value in facts.items()]),
            "Decoders, the default first:",
            *text.described([["", *row] for row in decoders]),
            *text.paragraphs(
                ["A § is a section of Conway and Sloane's paper of 1986 on soft decoding."]
            ),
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
