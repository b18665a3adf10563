"""A run as a short table for the terminal."""

from simlab.experiments.storage.record import RunRecord, SchemeRecord, receiver_name
from simlab.reporting.table import BOUND_NAMES, Row, rows
from simlab.reporting.text import aligned


def summary(record: RunRecord) -> str:
    table = rows(record)
    lines = aligned(cells(record, table))
    if any(row.get("upper_bound") for row in table):
        lines.append("< marks a point with no errors: the top of its 95% interval.")
    return "\n".join(lines + notes(record))


def cells(record: RunRecord, table: list[Row]) -> list[list[str]]:
    """The headings, then the rows, without the columns that are empty."""
    sampled = _distortion_cells if record.source else _moment_cells
    texts = [_error_cells(row, record.axis) if record.axis else sampled(row) for row in table]
    headers = [name for name in texts[0] if any(row[name] for row in texts)]
    return [headers, *([row[name] for name in headers] for row in texts)]


def notes(record: RunRecord) -> list[str]:
    """What a reader must know before quoting the figures."""
    if record.channel:
        lines = [
            f"The channel is {record.channel}, so no decoder is known to be maximum-likelihood."
        ]
    else:
        lines = [
            f"{scheme.label}: {_why_inexact(scheme)}, so not maximum-likelihood."
            for scheme in record.schemes
            if not scheme.exact
        ]
    if any(point.method == "importance" and point.errors for point in record.points):
        lines.append(
            "Where the method is importance, blocks and errors count draws and hits, "
            "and rates are their shares times the weight."
        )
    if record.source:
        lines.append(f"The gap is to the {BOUND_NAMES[record.source.bound]}.")
    if any(point.stopped_by == "interrupted" for point in record.points):
        lines.append("This run is not finished.")
    return lines


def _why_inexact(scheme: SchemeRecord) -> str:
    if scheme.receiver in ("lattice", "mmse"):
        return f"this is {receiver_name(scheme.receiver, exact=False)}"
    return f'decoder "{scheme.decoder}" is not exact'


def _error_cells(row: Row, axis: str) -> dict[str, str]:
    return {
        "scheme": row["scheme"],
        axis: f"{row[axis]:g}",
        "blocks": _count(row["blocks"]),
        "errors": _count(row["block_errors"]),
        "BLER [95%]": _estimate(row, "bler", ".2e"),
        "BER [95%]": _estimate(row, "ber", ".2e"),
        "method": row["method"] if row["method"] != "monte-carlo" and row["blocks"] else "",
        "stopped by": row["stopped_by"],
    }


def _moment_cells(row: Row) -> dict[str, str]:
    return {
        "scheme": row["scheme"],
        "samples": _count(row["samples"]),
        "G [95%]": _estimate(row, "nsm", ".6f"),
        "gain in dB [95%]": _estimate(row, "gain_db", "z.3f"),
        "stopped by": "" if row["stopped_by"] == "samples" else row["stopped_by"],
    }


def _distortion_cells(row: Row) -> dict[str, str]:
    return {
        "scheme": row["scheme"],
        "bits/dim": "" if row["mse"] is None else f"{row['bits_per_dim']:.3f}",
        "MSE [95%]": _estimate(row, "mse", "#.4g"),
        "SQNR in dB": "" if row["sqnr_db"] is None else f"{row['sqnr_db']:.2f}",
        "gap in dB [95%]": _estimate(row, "gap_db", "z.3f"),
        "stopped by": "" if row["stopped_by"] == "samples" else row["stopped_by"],
    }


def _count(number: int | None) -> str:
    return "" if number is None else f"{number:,}"


def _estimate(row: Row, name: str, form: str) -> str:
    value, low, high = row[name], row[f"{name}_low"], row[f"{name}_high"]
    if high is None:
        return ""
    if value is None:
        return f"< {high:{form}}"
    return f"{value:{form}} [{low:{form}}, {high:{form}}]"
