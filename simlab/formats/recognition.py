"""Tells which format a file has, from its contents where they show it and else from its name."""

import re

from simlab.base.text_files import looks_like_text
from simlab.formats import (
    alist,
    archives,
    best_channels,
    brackets,
    json_objects,
    matlab,
    npy,
    octave,
    quasi_cyclic,
    raw,
    sized,
    triplets,
    words,
)
from simlab.formats.cells import Line
from simlab.formats.requests import Request, Use

OPENING = 4096  # This many bytes at the start of a file show whether it is text.
_NUMBERS_AS_TEXT = re.compile(rb"[-+.,;\deE\s]*+")
# These formats are not read, but are common enough to be named in the refusal.
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel file, or has a password; save it as plain .xlsx or .csv",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x89HDF": "an HDF5 file; save the array as .npy or .mat",
    b"Octave-1-": "in Octave's binary format; save it with -v7 or -text",
    b"\x89SIMLABQ": "a quantized file; simlab dequantize restores its array",
}


def binary_format(start: bytes, request: Request) -> str | None:
    """Return the format that a file's `start` shows, "zip" for any archive, or None for text."""
    suffix = request.path.suffix.lower()
    if start.startswith(npy.MAGIC):
        return "npy"
    if suffix in raw.SUFFIXES and not (b"\n" in start and _NUMBERS_AS_TEXT.fullmatch(start)):
        return raw.SUFFIXES[suffix]
    if start.startswith(archives.MAGIC):
        return "zip"
    if matlab.recognises(start, suffix):
        return "mat"
    if suffix in (".npy", ".safetensors"):
        return suffix[1:]
    if start[5:9] == b"\0\0\0{":  # A header's length in eight bytes comes before its JSON.
        return "safetensors"
    refuse_foreign(start, request)
    if not looks_like_text(start):
        raise request.error(
            "is neither text nor a binary format that shows its type; for raw values give "
            f"{request.option('format', 'f32')}, or one of {', '.join(list(raw.TYPES)[1:])}"
        )
    return None


def refuse_foreign(start: bytes, request: Request) -> None:
    """Refuse a file whose `start` shows a well-known format that is not read."""
    for magic, what in _FOREIGN.items():
        if start.startswith(magic):
            raise request.error(f"is {what}")


def text_format(lines: list[Line], request: Request, use: Use) -> str:
    """Return the format of some text. For vectors, which may never end, `lines` is its start."""
    if triplets.is_matrix_market(lines):
        return "mtx"
    if octave.recognises(lines):
        return "octave"
    if use.role == "information_positions" and best_channels.recognises(lines):
        return "pc"
    if json_objects.recognises(lines):
        return "json"
    suffix = request.path.suffix.lower()
    if suffix == ".hex" and use.bits and use.width:
        return "hex"
    if suffix == ".qc" and use.bits and use.is_matrix:
        return "qc"
    if request.decimal or any(isinstance(column, str) for column in request.columns or ()):
        return "table"
    if request.header is None and use.is_matrix and sized.recognises(lines, request, use):
        return "sized"
    if brackets.recognises(lines[:1000]):
        return "brackets"
    if use.bits and use.width and words.recognises(lines, use.width):
        return "hex"
    if request.header is None and use.bits and use.is_matrix:
        if quasi_cyclic.recognises(lines):
            return "qc"
        if alist.recognises(lines):
            return "alist"
    return "table"
