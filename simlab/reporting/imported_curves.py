"""Other tools' error-rate curves, as a table with the columns of ours."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from simlab.engine.counts import ErrorCounts
from simlab.engine.intervals import bler_interval
from simlab.errors import InputWarning
from simlab.formats import curves
from simlab.reporting.tables import Row


@dataclass(frozen=True)
class ImportedCurves:
    """The curves of one file, and the SNR axes against which they can be drawn."""

    axes: tuple[str, ...]  # Every row has a value on each of these.
    table: pd.DataFrame


def read(path: Path, snr: str | None = None) -> ImportedCurves:
    """Read a file of curves. `snr` says which axis is meant by a column that is called SNR."""
    file = curves.read(path, snr)
    rows = [_with_interval(row, f"{path}:{line}") for line, row in file.rows]
    columns = ["scheme", "channel", *curves.AXES, *curves.RATES, "upper_bound"]
    table = pd.DataFrame(rows).reindex(columns=columns)
    axes = [axis for axis in curves.AXES if table[axis].notna().all()]
    # AFF3CT's Es is the energy of a symbol, which matches our Es only if symbols are real.
    usable = tuple(axis for axis in axes if not (file.complex_symbols and axis == "esn0_db"))
    return ImportedCurves(usable, table)


def _with_interval(row: Row, place: str) -> Row:
    """Give the BLER an interval from the counts. The BER gets none, as its bursts are unknown."""
    blocks, errors = row.get("blocks", 0), row.get("block_errors", -1)
    if 0 <= errors <= blocks < 1e19 and blocks >= 1 and "bler_high" not in row:
        row["bler_low"], row["bler_high"] = bler_interval(ErrorCounts(int(blocks), int(errors)))
    for name in ("ber", "bler"):
        low, high = row.get(f"{name}_low", 0), row.get(f"{name}_high", 1)
        # The margin allows for a rate that was printed to three digits.
        if row.get(name) and not 0.99 * low <= row[name] <= 1.01 * high:
            warnings.warn(
                f"{place}: the {name} of {row[name]:g} lies outside the interval that this row "
                f"gives, [{low:.3g}, {high:.3g}], so it is drawn without one",
                InputWarning,
                stacklevel=2,
            )
            row |= {f"{name}_low": math.nan, f"{name}_high": math.nan}
    rates = {name: row.pop(name, 0) for name in ("ber", "bler")}
    bound = not any(rates.values()) and ("bler_high" in row or "ber_high" in row)
    return row | {name: rate for name, rate in rates.items() if rate} | {"upper_bound": bound}
