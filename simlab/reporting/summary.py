"""A run as a short table for the terminal."""

from simlab.experiments.record import RunRecord
from simlab.reporting.table import Row, rows
from simlab.reporting.text import aligned


def summary(record: RunRecord) -> str:
    table = rows(record)
    cells = [_error_cells(row, record.axis) if record.axis else _moment_cells(row) for row in table]
    headers = [name for name in cells[0] if any(row[name] for row in cells)]
    lines = aligned([headers, *([row[name] for name in headers] for row in cells)])
    if any(row.get("upper_bound") for row in table):
        lines.append("< marks a point with no errors: the top of its 95% interval.")
    lines += [
        f'{scheme.label}: decoder "{scheme.decoder}" is not exact, so not maximum-likelihood.'
        for scheme in record.schemes
        if not scheme.exact
    ]
    return "\n".join(lines)


def _error_cells(row: Row, axis: str) -> dict[str, str]:
    return {
        "scheme": row["scheme"],
        axis: f"{row[axis]:g}",
        "blocks": _count(row["blocks"]),
        "errors": _count(row["block_errors"]),
        "BLER [95%]": _estimate(row, "bler", ".2e"),
        "BER [95%]": _estimate(row, "ber", ".2e"),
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


def _count(number: int | None) -> str:
    return "" if number is None else f"{number:,}"


def _estimate(row: Row, name: str, form: str) -> str:
    value, low, high = row[name], row[f"{name}_low"], row[f"{name}_high"]
    if high is None:
        return ""
    if value is None:
        return f"< {high:{form}}"
    return f"{value:{form}} [{low:{form}}, {high:{form}}]"
