"""The format of records, against a reader that was written from its description."""

from pathlib import Path

import ml_dtypes
import numpy as np
import plain_reader
import pytest

import simlab

RANDOM = np.random.default_rng(0)
NORMAL = RANDOM.normal(size=70_001)
ROWS = RANDOM.normal(size=(60, 100)) * RANDOM.choice([0, 1, 3], (60, 1))
SIGNS = RANDOM.choice([-1.0, 1.0], 20_000)
GAPS = np.where(RANDOM.random(3000) < 0.1, np.nan, NORMAL[:3000])
STAIRS = np.repeat(NORMAL[:40], 96) + 1e-3 * NORMAL[:3840]
FRAMED = {"coding": "framed", "frame": 96}
TESTS = Path(__file__).parents[1]
WILD = np.append(RANDOM.standard_cauchy(40_000), [1e7, -3e6])


@pytest.mark.parametrize(
    ("lattice", "x", "bits", "keys"),
    [
        ({"name": "leech"}, NORMAL[:3001].astype("f4"), 1.5, {}),
        ({"name": "e8"}, NORMAL.astype("f4"), 2, {}),
        ({"name": "e8"}, ROWS.astype(ml_dtypes.bfloat16), 2, {}),
        ({"name": "d4"}, WILD * 1e-50, 12, {}),
        ({"name": "z1"}, RANDOM.random(5000).astype("f2"), 1.2, {}),
        ({"name": "tcq", "states": 8, "dimension": 100}, ROWS, 1, {}),
        ({"name": "a3"}, ROWS, 3, {}),
        ({"name": "d4"}, ROWS, 2.3, {"coding": "framed", "frame": 52}),
        ({"name": "a2"}, NORMAL[:999] * 1e9, 5, {"coding": "framed", "frame": 100}),
    ],
)
def test_the_page_is_enough_to_read_a_file_bit_for_bit(lattice, x, bits, keys):
    book = simlab.lattice(lattice["name"], **{k: v for k, v in lattice.items() if k != "name"})
    assert_read_alike(simlab.Quantizer(book, bits, **{"coding": "entropy"} | keys).quantize(x).data)


def assert_read_alike(data):
    ours, file = simlab.dequantize(data), plain_reader.File(data)
    assert (ours.dtype, ours.shape) == (file.array.dtype, file.array.shape)
    assert ours.tobytes() == file.array.tobytes()
    return file.met


@pytest.mark.parametrize(
    ("x", "bits", "keys", "parts"),
    [
        (SIGNS, 0.7, {}, {"plain"}),
        (np.full(3000, 0.1), 2, {}, {"constant"}),
        (GAPS.astype("f2"), 4, {}, {"packed"}),
        (np.rint(GAPS), 4, {}, {"packed", "atoms by rANS"}),
        (GAPS.astype("f4").view("c8"), 4, FRAMED, {"complex", "filled", "mode 0"}),
        (np.rint(NORMAL[:9000]), 4, {}, {"atoms by rANS"}),
        (np.repeat(NORMAL[:300], 30), 8, {}, {"atoms by DEFLATE"}),
        (SIGNS[:999], 2, FRAMED, {"atoms in frames"}),
        ((SIGNS + 0.01 * NORMAL[:20_000]).clip(-1).astype("f4"), 3, {}, {"clusters by rANS"}),
        (SIGNS[:3000] + 0.01 * NORMAL[:3000], 4, FRAMED, {"clusters in frames"}),
        (STAIRS, 3, FRAMED, {"mode 2"}),
        (STAIRS, 1, FRAMED, {"mode 2"}),
        (
            np.append(np.zeros(960), np.exp(NORMAL[:6400])),
            0.25,
            FRAMED | {"frame": 64},
            {"empty frame 0", "empty frame 1"},
        ),
        (
            np.append(np.tile(NORMAL[:96] ** 3, 60), RANDOM.random(9600) - 0.5),
            3,
            FRAMED,
            {"mode 1"},
        ),
    ],
)
def test_and_for_each_layer_and_model(x, bits, keys, parts):
    quantizer = simlab.Quantizer(simlab.lattice("d4"), bits, **{"coding": "entropy"} | keys)
    assert parts <= assert_read_alike(quantizer.quantize(x).data)


@pytest.mark.parametrize(
    ("book", "bits", "x", "keys"),
    [
        (simlab.lattice("d4"), 3, ROWS, {}),
        (simlab.lattice("a2"), 5, ROWS[:9].astype("f4"), {"rotate": True, "seed": 9}),
        (simlab.lattice("z3"), 11, ROWS[:9], {"group_size": 7, "rotate": True}),
        (simlab.lattice("a3"), 2, np.where(ROWS, ROWS + 1000, 0), {"group_size": 50}),
        (simlab.lattice("z1"), 1, (SIGNS[:999] * 65504).astype("f2"), {"rotate": True}),
        (simlab.code("golay24"), None, GAPS, {"group_size": 48}),
    ],
)
def test_and_for_a_fixed_rate(book, bits, x, keys):
    data = simlab.Quantizer(book, bits, **keys).quantize(x).data
    theirs, ours = plain_reader.File(data).array, simlab.dequantize(data)
    np.testing.assert_allclose(theirs, ours, rtol=1e-6, atol=1e-9, strict=True)


@pytest.mark.parametrize(
    "name",
    [
        *(f"release/v0_1_0/quantized/{name}" for name in ("both", "half", "integers", "code")),
        *(f"release/v0_2_0/quantized/{name}" for name in ("quality", "planes", "framed")),
    ],
)
def test_and_for_older_versions(name):
    found = plain_reader.File((TESTS / f"{name}.slq").read_bytes()).array
    np.testing.assert_allclose(found, np.load(TESTS / f"{name}.npy"), rtol=1e-6, strict=True)


def made(coding, lattice="d4"):
    arrays = {"w": NORMAL[:3100], "n": np.arange(3)}
    return simlab.Quantizer(simlab.lattice(lattice), 2, coding=coding).quantize(arrays).data


@pytest.mark.parametrize("coding", ["entropy", "framed", "fixed"])
@pytest.mark.long
def test_every_cut_and_every_flipped_byte_is_refused(coding):
    good = made(coding)
    damaged = [good[:end] for end in range(len(good))] + [good + b"\0"]
    damaged += [good[:i] + bytes([good[i] ^ 4]) + good[i + 1 :] for i in range(len(good))]
    for data in damaged:
        with pytest.raises(simlab.InputError, match=r"cut short|damaged|not a file|upgrade"):
            simlab.dequantize(data, "y.npz")
    assert not list(Path().iterdir())
