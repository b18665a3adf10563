"""Markdown output, in which the user's text is escaped so that it appears as typed."""

import re

_MARKUP = re.compile(r"[\\`*<>|$&~#!@]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])|:(?=\S)")


def table(cells: list[list[str]]) -> str:
    """Return a table whose first row holds the headings."""
    head, *body = ([literal(cell) for cell in line] for line in cells)
    return "\n".join(f"| {' | '.join(line)} |" for line in [head, ["---"] * len(head), *body])


def literal(text: str) -> str:
    """Put a backslash before each mark that Markdown would otherwise act on."""
    return re.sub(r"^(\s*\d*)([-+.)=])(?=\s|$)", r"\1\\\2", _MARKUP.sub(r"\\\g<0>", text))


def code_block(code: str) -> str:
    return "\n".join(f"    {line}" for line in code.splitlines())
