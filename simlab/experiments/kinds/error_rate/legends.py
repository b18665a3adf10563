"""Gives each curve of an overlay a text for the legend that tells it from the others."""

import pandas as pd

from simlab.experiments.kinds.kind import Layers, Presentation, stacked
from simlab.experiments.storage.record import SchemeRecord

_CHANNEL_TITLES = {"awgn": "AWGN", "rayleigh": "Rayleigh"}


def merged(layers: Layers) -> tuple[pd.DataFrame, dict[str, SchemeRecord]]:
    """Return one table whose `scheme` holds those texts, and the stored schemes by their texts.

    Unless every known channel is AWGN, a text names its curve's channel.
    """
    plain = {c.lower() for layer in layers.values() for c in layer.table["channel"]} <= {"", "awgn"}
    tables = {}
    for name, layer in layers.items():
        rows = zip(layer.table["scheme"], layer.table["channel"], strict=True)
        texts = [s if plain or not c else f"{s}, {_CHANNEL_TITLES.get(c, c)}" for s, c in rows]
        records = None
        if isinstance(layer, Presentation):
            records = [layer.record.schemes[point.scheme] for point in layer.record.points]
        tables[name] = layer.table.assign(scheme=texts, record=pd.Series(records, dtype=object))
    table = stacked(tables)
    stored = table.dropna(subset="record")
    return table, dict(zip(stored["scheme"], stored["record"], strict=True))
