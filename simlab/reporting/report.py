"""report.md: the plots, the gains, and how to run it again."""

import re
from collections.abc import Iterator, Sequence

from simlab.experiments.storage.record import RunRecord
from simlab.reporting import gains, summary
from simlab.reporting.table import rows

MARK = "<!-- Written by simlab, and replaced by every run. -->"
_TARGETS = (1e-2, 1e-3, 1e-5, 1e-9, 1e-12, 1e-15)
_MARKUP = re.compile(r"[\\`*<>|$&~#!@]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])|:(?=\S)")
_RERUN = 'import simlab\nsimlab.run(simlab.load(".").experiment, out="again")'


def report(record: RunRecord, pictures: Sequence[str], metrics: Sequence[str]) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
    parts = [
        f"# {_literal(record.name)}",
        *(f"![{picture}]({picture})" for picture in pictures),
        *map(_literal, summary.notes(record)),
        *(
            _gain_tables(record, metrics)
            if record.axis and not record.channel
            else _results(record)
        ),
        "## To run it again",
        *([_indented(record.command), "Or, from"] if record.command else ["From"]),
    ]
    parts[-1] += " this folder alone, in Python:"
    seed = record.experiment.get("seed")
    closing = f"Started {record.started}, with seed {seed} and {versions}. See also results.csv."
    return "\n\n".join([*parts, _indented(_RERUN), closing, MARK]) + "\n"


def _gain_tables(record: RunRecord, metrics: Sequence[str]) -> Iterator[str]:
    """At those of the usual targets that some curve crosses."""
    for metric in metrics:
        tables = {target: gains.gains(record, metric, target) for target in _TARGETS}
        crossed = [t for t, table in tables.items() if table[record.axis].notna().any()]
        for target in [t for t in crossed if t <= 1e-5] or crossed[-1:]:
            yield f"## Gains at a {gains.METRIC_NAMES[metric]} of {target:.0e}"
            yield markdown_table(gains.cells(tables[target]))


def _results(record: RunRecord) -> list[str]:
    return ["## Results", markdown_table(summary.cells(record, rows(record)))]


def markdown_table(cells: list[list[str]]) -> str:
    head, *body = ([_literal(cell) for cell in line] for line in cells)
    return "\n".join(f"| {' | '.join(line)} |" for line in [head, ["---"] * len(head), *body])


def _literal(text: str) -> str:
    """Markdown shows a backslashed mark as it is."""
    return re.sub(r"^(\s*\d*)([-+.)=])(?=\s|$)", r"\1\\\2", _MARKUP.sub(r"\\\g<0>", text))


def _indented(code: str) -> str:
    return "\n".join(f"    {line}" for line in code.splitlines())
