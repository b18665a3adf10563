"""Gives each curve of a plot a text for the legend that tells it from the others."""

import re
from collections.abc import Callable

import pandas as pd

from simlab.experiments.kinds.kind import Layers, Presentation, stacked
from simlab.experiments.storage.record import SchemeRecord
from simlab.links.titles import channel_title, modulation_title

# For each column that tells of the link, here is the value that goes without saying, and its title.
_PARTS: dict[str, tuple[str, Callable[[str], str]]] = {
    "modulation": ("bpsk", modulation_title),
    "channel": ("awgn", channel_title),
}


def merged(layers: Layers) -> tuple[pd.DataFrame, dict[str, SchemeRecord], str]:
    """Return one table whose `scheme` holds those texts, the schemes by their texts, and a heading.

    A modulation or channel that all curves share goes in the heading, unless it is BPSK or AWGN.
    If they differ, each text names its own, unless the curve's label does so already.
    """
    tables = {name: layer.table.copy() for name, layer in layers.items()}
    heading = []
    for column, (usual, title) in _PARTS.items():
        values = {name: table[column].astype(object).fillna("") for name, table in tables.items()}
        distinct = {value for each in values.values() for value in each}
        if {value.lower() for value in distinct} <= {"", usual}:
            continue
        if len(distinct) == 1:
            heading.append(title(distinct.pop()))
            continue
        for name, table in tables.items():
            pairs = zip(table["scheme"], values[name], strict=True)
            table["scheme"] = [naming(label, title(value)) for label, value in pairs]
    for name, layer in layers.items():
        records = None
        if isinstance(layer, Presentation):
            records = [layer.record.schemes[point.scheme] for point in layer.record.points]
            tables[name]["point"] = pd.Series(layer.record.points, dtype=object)
            tables[name]["values_per_symbol"] = [record.values_per_symbol for record in records]
        tables[name]["record"] = pd.Series(records, dtype=object)
    table = stacked(tables)
    stored = table.dropna(subset="record")
    return table, dict(zip(stored["scheme"], stored["record"], strict=True)), ", ".join(heading)


def naming(label: str, title: str) -> str:
    """Add a title to a label, unless the label holds it in some spelling."""
    spelled = r"[- ]?".join(map(re.escape, re.split("[- ]", title)))
    named = not title or re.search(rf"(?<!\w){spelled}(?!\w)", label, re.IGNORECASE)
    return label if named else f"{label}, {title}"
