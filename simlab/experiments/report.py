"""A run in words: the summary for the terminal, and report.md."""

import base64
import html
from collections.abc import Sequence

from simlab.experiments.kinds.kind import Presentation
from simlab.reporting import markdown, text
from simlab.reporting.tables import html_table

MARK = "<!-- Written by simlab, and replaced by every run. -->"
_RERUN = 'import simlab\nsimlab.run(simlab.load(".").experiment, out="again")'


def summary(run: Presentation) -> str:
    table = text.figures(run.printed_table(), run.main_columns, "See results.csv.")
    return "\n".join([*table, *text.paragraphs([*run.table_key(), *notes(run)]), *run.conclusion()])


def as_html(run: Presentation, picture: bytes | None) -> str:
    """Return the summary for a notebook, under a PNG of the plot if there is one."""
    parts = [html_table(run.printed_table())]
    parts += [f"<p>{html.escape(line)}</p>" for line in (*run.table_key(), *notes(run))]
    if lines := run.conclusion():
        parts.append(f"<pre>{html.escape(chr(10).join(lines))}</pre>")
    if picture:
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        parts.insert(0, f'<img alt="The plot of {html.escape(run.record.name)}" src="{source}">')
    # The classes keep MathJax from reading a label's dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def report(run: Presentation, pictures: Sequence[str]) -> str:
    """Return the text of report.md: the plots, the results, and how to run it again."""
    record = run.record
    versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
    parts = [
        f"# {markdown.literal(record.name)}",
        *(f"![{picture}]({picture})" for picture in pictures),
        *map(markdown.literal, notes(run)),
        *run.report_sections(),
        "## To run it again",
        *([markdown.code_block(record.command), "Or, from"] if record.command else ["From"]),
    ]
    parts[-1] += " this folder alone, in Python:"
    seed = record.experiment.get("seed")
    closing = f"Started {record.started}, with seed {seed} and {versions}. See also results.csv."
    return "\n\n".join([*parts, markdown.code_block(_RERUN), closing, MARK]) + "\n"


def notes(run: Presentation) -> list[str]:
    unfinished = any(point.stopped_by == "interrupted" for point in run.record.points)
    return run.notes() + ["This run is not finished."] * unfinished
