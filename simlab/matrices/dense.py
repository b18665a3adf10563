"""Matrices written out row by row: plain, as CSV, or in the brackets of fplll, NumPy or MATLAB."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlab.errors import InputError

Lines = list[tuple[int, str]]

TOO_LARGE = "holds a whole number above 2^53, which a float64 would round"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FRACTION = re.compile(r"([+-]?\d{1,15})/(0*[1-9]\d{0,14})")
# Neither a spreadsheet's #N/A nor a percentage starts a comment.
_COMMENT = re.compile(r"#(?![A-Z]+(?:/[A0]|[!?])|#+[,;\t])|(?<![\d.])%")
_BIT_ROW = re.compile(r"[01\s]*[01]{2}[01\s]*")


def significant_lines(text: str) -> Lines:
    """Numbered lines, without comments and empty ones."""
    lines = (_COMMENT.split(line)[0].strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip(',; \t"')]


def number(text: str) -> float:
    """A decimal or a fraction."""
    plain = text.strip().strip('"').replace("−", "-")
    if fraction := _FRACTION.fullmatch(plain):
        return int(fraction[1]) / int(fraction[2])
    if not _NUMBER.fullmatch(plain):
        raise InputError(f'"{text[:40]}" is not a number')
    if plain.lstrip("+-").isdigit() and (len(plain) > 40 or abs(int(plain)) > 2**53):
        raise InputError(TOO_LARGE)
    return float(plain)


def typed_row(row: Any, bits: bool) -> Any:
    """A row, or an entry of a vector, as it stands in an experiment file."""
    if isinstance(row, str):
        return _row(row, bits) if bits else number(row)
    if isinstance(row, list | tuple):
        return [number(entry) if isinstance(entry, str) else entry for entry in row]
    return row


def parse(path: Path, lines: Lines, bits: bool) -> NDArray[np.float64]:
    rows: list[list[float]] = []
    bracketed = lines[0][1].startswith("[")
    for line_number, line in _bracketed_rows(lines) if bracketed else lines:
        try:
            rows.append(_row(line, bits))
            if len(rows[-1]) != len(rows[0]):
                raise InputError(
                    f"has {len(rows[-1])} values, but the first row has {len(rows[0])}"
                )
        except InputError as error:
            raise InputError(f"{path}:{line_number}: {error}") from None
    return np.array(rows)


def _bracketed_rows(lines: Lines) -> Lines:
    """In nested brackets a row may run over several lines. In one pair, ; or a line ends it."""
    nested = sum(line.count("[") for _, line in lines) > 1
    rows, pending = [], ""
    for line_number, line in lines:
        *ended, pending = re.split(r"[\];]", f"{pending} {line}{'' if nested else ';'}")
        rows += [(line_number, row) for row in ended]
    rows.append((lines[-1][0], pending))
    return [(n, text) for n, row in rows if (text := re.sub(r"[\[,]", " ", row).strip())]


def _row(line: str, bits: bool) -> list[float]:
    if bits and _BIT_ROW.fullmatch(line):
        return [int(digit) for digit in line if digit in "01"]
    if ";" in line.rstrip(";"):  # as spreadsheets save it where the decimal mark is a comma
        cells = line.rstrip(";").replace(",", ".").split(";")
    elif '","' in line or re.search(r'"[^",]+,[^",]+"', line):
        cells = [cell.replace(",", ".") for cell in re.findall(r'"[^"]*"|[^,]+', line)]
    elif "," in line and not re.search(r"[^,\s]\s+[^,\s]", line):
        cells = line.rstrip(",;").split(",")
    else:
        cells = line.rstrip(";").replace(",", ".").split()
    return [number(cell) for cell in cells]
