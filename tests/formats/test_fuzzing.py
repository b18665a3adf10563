"""Seeded fuzzing of the parsers, from which nothing but an InputError may come."""

import ast
import io
import random
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import BASES, BASIS, GRAMS, PARITY_CHECKS
from scipy import sparse

import simlab
from simlab.formats import curves, reading
from simlab.formats.requests import TEXT_FORMATS, Request, Use
from simlab.formats.vectors import Vectors

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::simlab.errors.InputWarning")]

SEED, ROUNDS = 0, 2500
USES = [
    Use(),
    Use("basis"),
    Use("gram"),
    Use("generator", True),
    Use("vectors", True, 3),
    Use("vectors", True, 24),
]
SAMPLES = [
    *BASES.values(),
    *PARITY_CHECKS.values(),
    *GRAMS.values(),
    "3 1 3\n0 1 -1\n1 1 1",
    "word\nD7880F\n0x18EB",
    "I,Q\n1,2\n3,4",
    "1 + 2i, (3-1j)\n4i, 1",
    "0,6\n1,2",
    "",
]
CURVES = [
    "title=A\n# Eb/N0 | FRA || BER | FER\n# (dB) | || % |\n 1 | 1,000 || 0.1 | 0.5\n 2 | 9 || 0",
    "A Code: ML Simulation\nEb/N0 (dB)   FER   error frames\n1.0,  0.1,  5\n1.0,  0.2,  6",
    'code,n,EbN0,BER (%)\n#a,7,1,0.6\n"b",7,1,2%\nb,8,1,0.2',
    "a,,,b\nEbN0,BER,BER_x,EbN0,PER,BER_std\n1,0.1,0.2,3,0.4,0.1\n,,,4,0.1",
]
SHARDS = [
    *'0123456789 \t\n,;.[]{}()"-+e/#%=:|_x²٣−\0\x1b',
    "\n\n",
    "1e999",
    "nan",
    "9" * 30,
    "...",
    '""',
    "\n0,1\n",
]
OPTIONS = [
    *[{}] * 12,
    *({"format": name} for name in TEXT_FORMATS),
    *({"header": value} for value in (True, False)),
    *({"decimal": mark} for mark in ".,"),
    *({"columns": columns} for columns in (1, "2-3", "x")),
    {"columns": 2, "header": True},
    {"transpose": True},
]
# A parser that took quadratic time over any of these would keep the suite from ending.
LONG = [
    "1",
    "1,",
    "1.",
    " ",
    '"',
    "[",
    "(",
    "-",
    "a",
    "1 ",
    "#",
    "=",
    "e",
    "1/",
    "\t",
    "1+",
    ",000",
    "(*",
    "a(",
    "\n",
    "0\n",
]


def mangled(text, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randint(0, len(text))
        text = (
            text[:start]
            + "".join(chance.choices(SHARDS, k=chance.randint(0, 2)))
            + text[start + chance.choice([0, 1, 1, 3, 20]) :]
        )
    return text


def attempt(name, use, options):
    with suppress(simlab.InputError):
        request = Request.of({"file": name, **options})
        with reading.contents_of(request, use) as contents:
            return len(
                list(Vectors(contents, request, use.width)) if use.width else contents.whole()
            )
    return None


@pytest.mark.parametrize("use", USES)
def test_mangled_text(use):
    chance, read = random.Random(f"{use} {SEED}"), 0
    for _ in range(ROUNDS):
        Path("f").write_text(mangled(chance.choice(SAMPLES), chance), "utf-8")
        read += attempt("f", use, chance.choice(OPTIONS)) is not None
    assert 0 < read < ROUNDS


def test_mangled_curves():
    chance, read = random.Random(SEED), 0
    for _ in range(ROUNDS):
        Path("f").write_text(mangled(chance.choice(CURVES), chance), "utf-8")
        with suppress(simlab.InputError):
            read += bool(curves.read(Path("f")))
    assert 0 < read < ROUNDS


@pytest.mark.parametrize(
    "save",
    [
        lambda file: np.save(file, BASIS),
        lambda file: np.savez(file, a=BASIS),
        lambda file: sparse.save_npz(file, sparse.csr_array(BASIS), compressed=False),
        lambda file: pd.DataFrame(BASIS).to_excel(file),
    ],
)
def test_mangled_binary_files(save):
    save(buffer := io.BytesIO())
    chance, refused = random.Random(SEED), 0
    for _ in range(ROUNDS // 10):
        data = bytearray(buffer.getvalue())
        data[chance.randrange(len(data))] = chance.randrange(256)
        Path("f").write_bytes(data)
        refused += attempt("f", Use(), {}) is None
    assert 0 < refused < ROUNDS // 10


@pytest.mark.parametrize("shard", LONG)
def test_long_runs_of_one_thing(shard):
    run = shard * ((10_000 if "\n" in shard else 100_000) // len(shard))
    for start in ("", "[1", "1,9x"):
        Path("f").write_text(f"{start}{run}!")
        assert [attempt("f", use, {}) for use in (USES[2], USES[3], USES[5])] == [None] * 3
    Path("f").write_text(f"{run}!\nEbN0,BER\n1,9{run}!")
    with pytest.raises(simlab.InputError):
        curves.read(Path("f"))


def test_one_long_row():
    values = np.random.default_rng(0).normal(size=240_000).round(3)
    Path("f").write_text(",".join(map(str, values)))
    with reading.contents_of(Request.of("f"), Use()) as contents:
        np.testing.assert_array_equal(contents.whole(), [values])


def test_no_pattern_repeats_a_group_possessively():
    """Python 3.11.2 matches such a pattern wrongly, and so took the cell 1e for a number."""
    texts = [
        str(node.value)
        for path in Path(simlab.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant)
    ]
    assert not [text for text in texts if re.search(r"(?<!\\)\)([*+?]|\{[\d,]+\})\+", text)]
