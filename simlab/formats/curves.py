"""Other tools' error-rate curves: AFF3CT traces, Kaiserslautern tables and plain CSV."""

import math
import re
from pathlib import Path
from typing import Any

from simlab.base.text_files import printable, read_text
from simlab.errors import InputError
from simlab.formats import cells

AXES = ("ebn0_db", "esn0_db", "vnr_db", "probability")
_MAX_BYTES = 16 << 20
# A heading is matched in lower case, and with only its letters and digits.
_HEADINGS = {
    "ebn0_db": "ebn[0o](db|indb)?",
    "esn0_db": "esn[0o](db|indb)?",
    "vnr_db": "vnr(db|indb)?",
    "probability": "ep|(event|crossover|erasure)?probability",
    "snr": "snr(db|indb)?",
    "ber": "ber|biterrorrate",
    "bler": "bler|fer|wer|(block|frame|word)errorrate",
    "blocks": "fra|frames|totalframes|blocks",
    "block_errors": "fe|errorframes|frameerrors|blockerrors",
    "scheme": "scheme|label",
    "channel": "channel",
    "modulation": "modulation",
    **{f"{m}_{end}": m + end for m in ("ber", "bler") for end in ("low", "high")},
}
RATES = [name for name in _HEADINGS if name.startswith(("ber", "bler"))]
_COUNTS = ("blocks", "block_errors")
Row = dict[str, Any]


def read(path: Path, snr: str | None = None) -> list[tuple[int, Row]]:
    """Return the rows of a file, each with its line number. A row lacks the keys of empty cells.

    `snr` says which axis is meant by a column that is called SNR.
    """
    text = read_text(path, _MAX_BYTES)
    names: list[str | None] = []
    rows, label, mark = [], _title(text, path), None
    link = {"channel": _channel(text), "modulation": _modulation(text)}
    for line_number, line in enumerate(text.split("\n"), 1):
        try:
            if found := _header(line, snr):
                names, mark = found, _separator(line)
            elif names and (row := _row(line, names, mark)):
                rows.append((line_number, {"scheme": label, **link, **row}))
        except InputError as error:
            raise InputError(f"{path}:{line_number}: {error}") from None
    if not rows:
        raise InputError(
            f"{path}: holds no curve; it needs a header with one of {', '.join(AXES)}, and with "
            "ber or bler, above rows of numbers"
        )
    if link["channel"] == "bec" and re.search(r"^title=|\* Modem", text, re.MULTILINE):
        # This receiver differs from ours, which guesses such a bit and is right half of the time.
        rows = [(n, row | {"scheme": f"{label} (an erasure left is an error)"}) for n, row in rows]
    return rows


def _title(text: str, path: Path) -> str:
    """Return the label for rows that name no scheme: the file's own title, or else its name."""
    if found := re.search(r"^title=(.+)", text, re.MULTILINE):
        return f"{found[1].strip()}, AFF3CT"
    if found := re.match(r"\s*(.+?) Code: ML Simulation", text):
        return f"{found[1]} ML, Kaiserslautern"
    return printable(path.stem)


def _channel(text: str) -> str:
    """Return the channel that a trace or table names, in lower case, or "" if it names none."""
    found = re.search(r"\* Channel.*\n.*Type\s*= *(\w+)|^Channel: *([\w -]+)", text, re.MULTILINE)
    name = (found[1] or found[2]).strip().lower() if found else ""
    return "awgn" if name == "awgnc" else name


def _modulation(text: str) -> str:
    """Return the modulation that an AFF3CT trace names, in our spelling, or "" if there is none."""
    found = re.search(
        r"\* Modem.*\n.*Type\s*= *(\w+).*(?:(?:\n.*){0,3}?Bits per symbol\s*= *(\d\d?))?", text
    )
    if not found or _channel(text) in ("bsc", "bec"):  # There, its modem only passes bits on.
        return ""
    name = found[1].lower()
    name = f"{2 ** int(found[2])}{name}" if found[2] and name in ("psk", "pam", "qam") else name
    return {"2pam": "bpsk", "4psk": "qpsk", "4qam": "qpsk"}.get(name, name)


def _separator(header: str) -> str | None:
    return "|" if "|" in header else cells.separator(header)


def _split(line: str, mark: str | None) -> list[str]:
    return [c.strip() for c in re.split(r"\|+", line)] if mark == "|" else cells.split(line, mark)


def _header(line: str, snr: str | None) -> list[str | None] | None:
    """Return the standard name of each column, or None if the line is not a header.

    A column that is not recognised has the name None.
    """
    line = line.lstrip("#% ")
    plain = not re.search(r"[,;|\t]", line)
    words = (
        re.split(r"\s{2,}", line.strip())
        if plain and "  " in line
        else _split(line, _separator(line))
    )
    words = [re.sub("[^a-z0-9]", "", word.lower()) for word in words]
    names = [
        next((n for n, form in _HEADINGS.items() if re.fullmatch(form, w)), None) for w in words
    ]
    names = [name for name, word in zip(names, words, strict=True) if word != "db"]
    if not ({"ber", "bler"} & set(names) and {"snr", *AXES} & set(names)):
        return None
    if not set(AXES) & set(names):
        if snr is None:
            raise InputError(
                f"SNR is ambiguous; name the column, or give --axis: {', '.join(AXES[:3])}"
            )
        names[names.index("snr")] = snr
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"two columns are {twice[0]}")
    return names


def _row(line: str, names: list[str | None], mark: str | None) -> Row | None:
    """Parse a line as a row under the header `names`, or return None for a line of prose.

    A line that begins like a row of numbers must be a valid one.
    """
    if line.lstrip().startswith(("#", "%")) or not re.search(r"\d", line):
        return None
    given = {name: cell for name, cell in zip(names, _split(line, mark), strict=False) if name}
    axis = next(axis for axis in AXES if axis in names)
    if not re.match(r"[-+−]?[.,]?\d", given.get(axis, "")):
        if any(cells.is_value(given.get(name, "")) for name in RATES):
            raise InputError(f'"{given.get(axis, "")[:40]}" is not a number')
        return None
    texts = {name: given.pop(name, "") for name in ("scheme", "channel", "modulation")}
    blank = ("", "nan", "-", "na", "n/a")
    measures = "".join(cell for name, cell in given.items() if name not in _COUNTS)
    given |= {name: _ungrouped(given[name], measures) for name in _COUNTS if name in given}
    row = {name: cells.number(cell) for name, cell in given.items() if cell.lower() not in blank}
    if not math.isfinite(row[axis]) or not all(0 <= row.get(name, 0) <= 1 for name in RATES):
        raise InputError("an error rate must be from 0 to 1, at a finite SNR")
    if not 0 <= row.get("probability", 0) <= 1:
        raise InputError("a probability must be from 0 to 1")
    # This drops the apostrophe by which a CSV file keeps a label from being run as a formula.
    named = {name: re.sub(r"^'(?=\s*[-=+@])", "", text) for name, text in texts.items() if text}
    return {**row, **named}


def _ungrouped(count: str, measures: str) -> str:
    """Drop the marks between a count's thousands. `measures` shows the row's decimal mark."""
    if not (found := re.fullmatch(r"[1-9]\d{0,2}([.,'\s])\d{3}(\1\d{3})*", count)):
        return count
    mark = found[1]
    if mark in ".," and not found[2] and count.endswith("000"):  # It is whole on either reading.
        if mark in measures:
            return count
        if not re.search("[.,]", measures):
            raise InputError(f'the count "{count}" is ambiguous; write it with digits alone')
    return count.replace(mark, "")
