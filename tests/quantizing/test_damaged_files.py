"""Files whose checksums are right, but whose contents are wrong or absurd."""

import json
import random
import struct
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from plain_reader import Bytes, written

import simlab

NORMAL = np.random.default_rng(0).normal(size=3000)
TRIES = 300
OLD = Path(__file__).parents[1] / "release" / "v0_1_0" / "quantized"


def text(data):
    return written(len(data)) + data


def archive(*records, version=3):
    file = b"\x89SIMLABQ" + struct.pack("<HI", version, 0)
    for record in map(text, records):
        file += record + struct.pack("<I", zlib.crc32(record, len(file)))
    return file


def records_of(file):
    data = Bytes(file[:])
    data.take(14)
    return [data.record().data for _ in iter(data.rest, b"")]


def unchanged(name, dtype, *shape):
    return text(name) + b"\0" + text(dtype) + written(2 * len(shape), *shape, 0, 1 << 18)


def old_parts(name):
    """Return the keys and the chunks of a file of version 1."""
    data = (OLD / f"{name}.slq").read_bytes()
    end = 14 + int.from_bytes(data[10:14], "little")
    return json.loads(zlib.decompress(data[14:end])), data[end:-4]


def old_file(header, chunks=b""):
    packed = zlib.compress(header.encode())
    data = b"\x89SIMLABQ" + struct.pack("<HI", 1, len(packed)) + packed + chunks
    return data + struct.pack("<I", zlib.crc32(data))


def with_keys(**changes):
    keys, chunks = old_parts("custom")
    return old_file(json.dumps(keys | changes), chunks)


def zeros(count):
    """Return a file that truly holds so many zeros."""
    own = text(b"") + written(1, 2, count << 17, 2, 1 << 17, 0, 0, 0) + bytes(25)
    return archive(written(0, 1) + text(b"\1"), own, *[b""] * count)


BYTE = (unchanged(b"a", b"'|u1'", 1), b"\1")
ONE_NAMED = written(3, 1) + text(b"")
ODD = {
    "one name twice": lambda: archive(written(3, 2) + text(b""), *BYTE, *BYTE),
    "a lone array with a name": lambda: archive(written(0, 1) + text(b""), *BYTE),
    "no lone array": lambda: archive(written(0, 0) + text(b"")),
    "deep metadata": lambda: archive(ONE_NAMED + b"[" * 50_000, *BYTE),
    "metadata that are a list": lambda: archive(ONE_NAMED + b"[1]", *BYTE),
    "a huge empty shape": lambda: archive(ONE_NAMED, unchanged(b"a", b"'<f8'", 0, 1 << 61)),
    "a huge type": lambda: archive(ONE_NAMED, unchanged(b"a", b"'|V2000000000'", 100), b"\1"),
    "a deep type": lambda: archive(ONE_NAMED, unchanged(b"a", b"[" * 5000, 1), b"\1"),
    "a type that is a dict": lambda: archive(ONE_NAMED, unchanged(b"a", b"{1: 2}", 1), b"\1"),
    "a header of empty lists": lambda: old_file('{"matrix":[' + "[]," * 8_000_000 + "[]]}"),
    "a header of numbers": lambda: old_file('{"shape":[' + "0.5," * 30_000_000 + "0]}"),
    "a deep header": lambda: old_file('{"recipe":' + "[" * 50_000),
    "a matrix of text": lambda: with_keys(matrix=[["a"]]),
    "more zeros than memory holds": lambda: zeros(8000),
}
# Such a recipe is ignored, since the file has the basis too.
RECIPES = {
    "a wide recipe": {"lattice": "direct-sum", "parts": ["z1024"] * 100},
    "a recipe of the wrong kind": {"lattice": {"parts": 3}},
}
CAPPED = """
import resource, sys
import simlab, simlab.quantizing.restoring
simlab.dequantize(sys.argv[1], workers=1)
with open("/proc/self/statm") as file:  # The libraries' own mappings vary with the machine.
    cap = int(file.read().split()[0]) * resource.getpagesize() + 10**9
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[2:]:
    try:
        print(path, simlab.dequantize(path, workers=1, quiet=True).shape)
    except simlab.InputError:
        print(path, "refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory is Linux's.")
@pytest.mark.long
def test_odd_files_are_refused_within_a_gigabyte():
    expected = [f"{name} refused" for name in ODD] + [f"{name} (3, 7, 11)" for name in RECIPES]
    for name, make in ODD.items():
        Path(name).write_bytes(make())
    for name, recipe in RECIPES.items():
        Path(name).write_bytes(with_keys(recipe=recipe))
    arguments = [sys.executable, "-c", CAPPED, OLD / "custom.slq", *ODD, *RECIPES]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert done.stdout.splitlines() == expected, done.stderr
    assert not simlab.dequantize(zeros(8000), part=slice(9)).any()


def is_refused(file):
    with suppress(simlab.InputError):
        return simlab.dequantize(file, workers=1) is None
    return True


def mutated(data, chance):
    place, new = chance.randrange(len(data) + 1), chance.randbytes(chance.choice([0, 1, 1, 1, 8]))
    new = chance.choice([new, new, new, b"\0", b"\xff" * 8 + b"\1"])
    return data[:place] + new + data[place + chance.choice([0, 1, 1, 1, 99]) :]


GAPS = np.where(NORMAL > 2, np.nan, NORMAL)
CLUSTERS = np.sign(NORMAL) + NORMAL[::-1].clip(0) / 100
SAMPLES = {
    "entropy": ("d4", NORMAL, {}),
    "planes": ("a2", GAPS.astype("f4").view("c8"), {}),
    "levels": ("z1", np.rint(NORMAL), {}),
    "clusters": ("d4", CLUSTERS, {}),
    "framed": ("e8", GAPS.cumsum(), {"coding": "framed", "frame": 96}),
    "framed clusters": ("d4", CLUSTERS, {"coding": "framed", "frame": 96}),
    "fixed": ("d4", {"w": GAPS, "n": np.arange(3)}, {"coding": "fixed", "group_size": 9}),
}


@pytest.mark.parametrize("sample", SAMPLES)
def test_nonsense_in_a_record_is_an_array_or_our_error(sample):
    (name, x, keys), chance, refused = SAMPLES[sample], random.Random(0), 0
    made = simlab.Quantizer(simlab.lattice(name), 4, **{"coding": "entropy"} | keys).quantize(x)
    for _ in range(TRIES):
        records = records_of(made.data)
        i = chance.choice([1, chance.randrange(len(records))])
        records[i] = mutated(records[i], chance)
        refused += is_refused(archive(*records, version=chance.choice([2, 3, 3, 3, 3, 3])))
    assert 0 < refused < TRIES


@pytest.mark.parametrize("name", ["both", "integers", "composed", "code"])
def test_so_is_nonsense_in_a_header(name):
    keys, chunks = old_parts(name)
    odd = [None, 0, -1, 3, 1e308, 10**30, "e8", [], [[]], [[0]], [[1, 2], [3]], {}, {"lattice": 1}]
    rows = np.array(keys["matrix"], float)
    odd += [each.tolist() for each in (0 * rows, 1e300 * rows, 1e-300 * rows, rows[1:], rows.T)]
    changed = [keys | {key: value} for key in [*keys, "levels"] for value in odd]
    changed += [{key: keys[key] for key in keys if key != lost} for lost in keys]
    refused = sum(is_refused(old_file(json.dumps(each), chunks)) for each in changed)
    assert len(changed) / 2 < refused < len(changed)
