"""Tables and notes as text. A terminal gets what fits it, and a pipe or a file gets all of it."""

import io
import itertools
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

_GAP = 2
_NARROWEST_WORDS = 16  # A column of words is not wrapped to less than this.
_INTERVAL = re.compile(r" (?=\[[^\]]*\]$)")
_WORD = re.compile(r"[^\W\d_]{2}")


_may_fit = ContextVar("may_fit", default=True)


@contextmanager
def whole() -> Iterator[None]:
    """Lay out text that may not be meant for the terminal, even if there is one."""
    token = _may_fit.set(False)
    try:
        yield
    finally:
        _may_fit.reset(token)


def terminal_width() -> int | None:
    """Return the width of standard output, or None if that is no terminal."""
    is_terminal = _may_fit.get() and getattr(sys.stdout, "isatty", lambda: False)()
    return max(shutil.get_terminal_size().columns, 20) if is_terminal else None


def aligned(table: list[list[str]]) -> list[str]:
    """Return one line for each row of `table`, with its cells padded into left-aligned columns."""
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    return [(" " * _GAP).join(map(set_cell_size, row, widths)).rstrip() for row in table]


def paragraphs(texts: Iterable[str]) -> list[str]:
    """Return the lines of some sentences, which on a terminal are wrapped between words."""
    width = terminal_width()
    return [
        line
        for text in texts
        for line in (
            textwrap.wrap(text, width, break_on_hyphens=False) if width and text else [text]
        )
    ]


def described(table: list[list[str]]) -> list[str]:
    """Return the lines of a table of words. On a terminal, its widest columns are wrapped."""
    return list(itertools.chain(*_described_rows(table)))


def sections(table: list[list[str]]) -> list[str]:
    """Do the same, where a row of one cell is a heading that runs across all the columns."""
    rows = iter(_described_rows([row for row in table if len(row) > 1]))
    return [line for row in table for line in (next(rows) if len(row) > 1 else row)]


def _described_rows(table: list[list[str]]) -> list[list[str]]:
    if not (width := terminal_width()) or _fits(aligned(table), width):
        return [[line] for line in aligned(table)]
    columns = [list(column) for column in zip(*table, strict=True)]
    return _wrapped(columns, [min(_widest(column), 1) for column in columns], width)


def figures(table: list[list[str]], main: int, rest: str) -> list[str]:
    """Return the lines of a table whose first row is its headings, with no number ever broken.

    If a terminal is too narrow, the first `main` columns stay, and then their intervals and the
    other columns as far as there is room. A last line names what was left out, and ends in `rest`.
    """
    if not (width := terminal_width()) or _fits(aligned(table), width):
        return aligned(table)
    # Each column comes with its priority, and with the name by which it is missed.
    ranked: list[tuple[float, str, list[str]]] = []
    for place, (heading, *cells) in enumerate(zip(*table, strict=True)):
        name, *interval = _INTERVAL.split(heading)
        halves = [[*_INTERVAL.split(cell), ""] if interval else [cell] for cell in cells]
        ranked.append(
            (place if place < main else place + main, name, [name, *(h[0] for h in halves)])
        )
        if interval:
            priority, missed = place + main + 0.5 * (place >= main), f"the interval of {name}"
            ranked.append((priority, missed, [*interval, *(half[1] for half in halves)]))
    least, kept, room = [_least(column) for *_, column in ranked], set(), width + _GAP
    # The labels get a third of the line before they are wrapped, unless the main figures need it.
    main_figures = sum(
        each + _GAP for each, (rank, *_) in zip(least[1:], ranked[1:], strict=True) if rank < main
    )
    least[0] = max(min(_widest(ranked[0][2]), width // 3, width - main_figures), 6)
    for index in sorted(range(len(ranked)), key=lambda index: ranked[index][0]):
        is_orphan = ranked[index][1].startswith("the interval") and index - 1 not in kept
        if ranked[index][0] < main or (least[index] + _GAP <= room and not is_orphan):
            kept.add(index)
            room -= least[index] + _GAP
    shown = sorted(kept)
    rows = _wrapped([ranked[i][2] for i in shown], [least[i] for i in shown], width)
    lines = list(itertools.chain(*rows))
    left_out = ", ".join(name for index, (_, name, _) in enumerate(ranked) if index not in kept)
    return lines + paragraphs([f"There is no room here for {left_out}. {rest}"] * bool(left_out))


def _fits(lines: list[str], width: int) -> bool:
    return max(map(cell_len, lines)) <= width


def _widest(cells: Iterable[str]) -> int:
    return max(map(cell_len, cells), default=0)


def _least(column: list[str]) -> int:
    """A heading and a cell of words may be wrapped, but a cell of numbers may not."""
    heading, *cells = column
    has_words = any(map(_WORD.search, cells))
    widest = min(_widest(cells), _NARROWEST_WORDS) if has_words else _widest(cells)
    return max(widest, _widest(heading.split()))


def _wrapped(columns: list[list[str]], least: list[int], width: int) -> list[list[str]]:
    """Share out the spare room, to the narrowest columns first, and return each row's lines."""
    widths, wanted = list(least), [_widest(column) for column in columns]
    for _ in range(width + _GAP - sum(widths) - _GAP * len(widths)):
        if short := [index for index, each in enumerate(widths) if each < wanted[index]]:
            widths[min(short, key=widths.__getitem__)] += 1
    console, rows = Console(file=io.StringIO(), width=sum(widths) + _GAP * len(widths)), []
    for row in zip(*columns, strict=True):
        table = Table.grid(*(Column(width=each + _GAP) for each in widths))
        table.add_row(*(Padding(Text(cell, overflow="fold"), (0, _GAP, 0, 0)) for cell in row))
        lines = console.render_lines(table, pad=False)
        rows.append(["".join(segment.text for segment in line).rstrip() for line in lines])
    return rows
