"""Complex samples, gaps, outliers and odd types, and the warnings that go with them."""

import json
import struct
from fractions import Fraction
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest
from running import command
from scipy.io import loadmat

import simlab

E8 = simlab.lattice("e8")
CODINGS = pytest.mark.parametrize("coding", ["entropy", "framed", "fixed"])
NORMAL = np.random.default_rng(0).normal(size=200_000).astype(np.float32)
GAPS = np.random.default_rng(1).random(len(NORMAL)) < 0.3


def through(x, bits=4, coding="entropy", **keys):
    made = simlab.Quantizer(E8, bits, coding=coding, **keys).quantize(x)
    return made, simlab.dequantize(made.data)


def warned(message):
    return pytest.warns(simlab.InputWarning, match=message)


@CODINGS
@pytest.mark.parametrize("outlier", [1e9, -3e38])
@pytest.mark.long
def test_one_outlier_costs_the_others_nothing(coding, outlier):
    x = NORMAL.copy()
    x[77_777] = outlier
    made, back = through(x, 8, coding)
    assert back[77_777] == x[77_777]
    assert made.mse == pytest.approx(np.mean((back - x) ** 2), rel=1e-5)
    assert made.mse < 1.05 * through(NORMAL, 8, coding)[0].mse


def test_nor_do_many_if_the_rate_can_hold_them():
    x = NORMAL.astype(float)
    x[::500] *= 1e30
    assert through(x, 8)[0].mse < 2 * through(NORMAL, 8)[0].mse


def test_a_quality_is_met_for_the_values_beside_an_outlier():
    assert through(np.append(NORMAL, 1e9), None, sqnr_db=30)[0].mse < 1.01e-3


@CODINGS
@pytest.mark.parametrize("dtype", ["f2", "f8", ml_dtypes.bfloat16])
def test_nan_infinity_and_the_fill_value_come_back_exactly(coding, dtype):
    x = NORMAL.astype(dtype).reshape(400, 500)
    x[:40, :90], x[77, 5], x[300:, 8], x[200:220] = np.nan, np.inf, -np.inf, -999.9
    made, back = through(x, 4, coding, missing=-999.9)
    wide, is_gap = x.astype(float), ~(np.abs(x.astype(float)) < 99)
    assert back[is_gap].tobytes() == x[is_gap].tobytes()
    mse = np.mean((back[~is_gap].astype(float) - wide[~is_gap]) ** 2)
    assert made.mse == pytest.approx(mse)
    assert made.sqnr_db == pytest.approx(10 * np.log10(wide[~is_gap].var() / mse))
    assert made.sqnr_db > 21
    assert simlab.dequantize(made.data, part=slice(30, 210)).tobytes() == back[30:210].tobytes()


@CODINGS
def test_an_array_of_nothing_but_gaps(coding):
    made, back = through(np.full(5000, np.nan), coding=coding)
    assert np.isnan(back).all()
    assert (made.mse, made.sqnr_db) == (0, np.inf)


@pytest.mark.parametrize("fill", [9.96921e36, -9999, 1234567])
@pytest.mark.long
def test_a_fill_value_that_is_not_named_is_noticed_and_the_advice_works(fill):
    x = np.where(GAPS, np.float32(fill), NORMAL)
    with warned("if it marks gaps, give missing=") as caught:
        through(x)
    made, back = through(x, missing=float(str(caught[0].message).rpartition("=")[2]))
    assert (back[GAPS] == x[GAPS]).all()
    assert made.bits_per_value <= 4
    assert made.sqnr_db > 6.02 * (4 - 0.95) / 0.7 - 1  # The places take 0.88 bit, or more.


def test_options_that_change_nothing_are_questioned():
    with warned("missing is -999, which no quantized value equals"):
        through(NORMAL, missing=-999)
    with warned('the pattern "\\*.bais", which no'):
        through({"a.bias": NORMAL}, keep="*.bais")
    for keys in ({"keep": 3}, {"keep": ["a", None]}, {"missing": "none"}, {"missing": [1, 2]}):
        with pytest.raises(simlab.InputError, match="must be"):
            simlab.Quantizer(E8, 2, **keys)


def test_scattered_gaps_that_the_rate_cannot_hold():
    with warned("since the places of its missing values"):
        _, back = through(np.where(GAPS, np.nan, NORMAL), 0.5)
    assert (np.isnan(back) == GAPS).all()


@CODINGS
@pytest.mark.parametrize("dtype", ["c8", "c16"])
def test_complex_samples_count_as_two_values(coding, dtype):
    x = (NORMAL.view("c8") + 1000).astype(dtype).reshape(250, 400)
    made, back = through(x, 4, coding)
    assert (back.dtype, back.shape, made.values) == (x.dtype, x.shape, 2 * x.size)
    assert made.bits_per_value == pytest.approx(4, abs=0.05)
    assert made.mse == pytest.approx(np.mean(abs(back - x) ** 2) / 2, rel=1e-5)
    assert made.sqnr_db > through(NORMAL, 4, coding)[0].sqnr_db - 0.1
    np.testing.assert_array_equal(simlab.dequantize(made.data, part=7), back[7])


@pytest.mark.long
def test_complex_files_there_and_back():
    (x := NORMAL.view("c8")).tofile("iq.cf32")
    command("quantize", "iq.cf32", "-o", "iq.slq", "--lattice", "e8", "--coding", "entropy")
    for name in ("back.cf32", "back.mat"):
        simlab.dequantize("iq.slq", name)
    back = np.fromfile("back.cf32", "c8")
    assert np.mean(abs(back - x) ** 2) < 0.16
    np.testing.assert_array_equal(loadmat("back.mat")["x"].ravel(), back)
    with pytest.raises(simlab.InputError, match="cannot hold the array, of type complex64"):
        simlab.dequantize("iq.slq", "back.f32")
    Path("iq.csv").write_text("1+2i,3-4i\n5i,6\n")
    assert through("iq.csv", coding="fixed")[1].tolist() == [[1 + 2j, 3 - 4j], [5j, 6]]


def test_keep_names_tensors_that_stay_as_they_are():
    variances = np.exp(2 * NORMAL[:2048])
    np.savez("m.npz", **{"w": NORMAL, "bn.running_var": variances, "scale[0]": variances})
    flags = ["--coding", "entropy", "--bits", 8, "--keep", "*.running_var", "--keep", "scale[0]"]
    assert not command("quantize", "m.npz", "-o", "m.slq", *flags).stderr
    found = simlab.dequantize("m.slq")
    assert (found["bn.running_var"] == variances).all()
    assert (found["scale[0]"] == variances).all()
    assert (found["w"] != NORMAL).any()


def test_unchanged_tensors_do_not_starve_the_others_in_silence():
    with warned("leave the others only 2.8 bits a value of the 4"):
        assert through({"ids": np.arange(4000), "w": NORMAL})[0].bits_per_value <= 4
    with warned("cannot keep within 4 bits a value, since its unchanged arrays"):
        assert through({"ids": np.arange(12_000), "w": NORMAL})[0].sqnr_db > 23


@CODINGS
@pytest.mark.parametrize("dtype", ["i8", "u8"])
@pytest.mark.parametrize("count", [7, 5000])
@pytest.mark.filterwarnings("ignore:the file cannot keep")
def test_the_error_of_wide_integers_is_against_their_true_values(coding, dtype, count):
    x = (1_700_000_000_000_000_000 + np.arange(count)).astype(dtype)
    made, back = through(x, 12, coding)
    squares = sum((Fraction(y) - true) ** 2 for y, true in zip(back, x.tolist(), strict=True))
    assert made.mse == pytest.approx(squares / count)
    assert made.sqnr_db == pytest.approx(10 * np.log10((count**2 - 1) / 12 / made.mse))


def test_a_result_far_from_what_was_asked_says_why():
    with warned("reaches only .* dB of the 60 asked for"):
        through(1_700_000_000_000_000_000 + np.arange(5000), None, sqnr_db=60)
    with warned("since it comes back as float64, whose own rounding"):
        through(1_700_000_000_000_000_000 + np.arange(50_000), 12)
    with warned("since frames of 8 spend much on their steps"):
        through(NORMAL[:20_000], 4, "framed", frame=8)
    with warned("since it must hold so large a codebook"):
        simlab.Quantizer(simlab.lattice("z1024"), 4).quantize(NORMAL[:8192])


@pytest.mark.long
def test_a_long_trellis_with_a_fixed_rate_is_refused_with_the_way_out():
    done = command("quantize", "-", "-o", "x.slq", "--lattice", "tcq", "--bits", 4)
    assert done.returncode == 2
    assert "use the coding framed for a fixed rate, or entropy" in done.stderr


def test_a_tensor_may_be_called_file():
    assert through({"file": "run7.h5", "b": NORMAL})[1]["file"] == "run7.h5"


@pytest.mark.parametrize("name", ["x.npy", "x.npz"])
def test_bfloat16_goes_into_numpys_files_as_numbers(name):
    made, back = through(NORMAL.astype(ml_dtypes.bfloat16))
    simlab.dequantize(made.data, name)
    if name == "x.npz":
        with np.load(name) as file:
            np.save("x.npy", file["x"])
    np.testing.assert_array_equal(np.load("x.npy"), back.astype("f4"), strict=True)


def safetensors_parts(path):
    data = Path(path).read_bytes()
    start = 8 + int.from_bytes(data[:8], "little")
    return {
        name: (entry["dtype"], entry["shape"], data[start:][slice(*entry["data_offsets"])])
        for name, entry in json.loads(data[8:start]).items()
    }


@pytest.mark.parametrize(
    ("kind", "shape"),
    [("F8_E4M3FNUZ", [6]), ("F8_E5M2FNUZ", [6]), ("F4", [3, 4]), ("F6_E2M3", [8]), ("NEW3", [16])],
)
def test_a_type_that_is_only_copied_blocks_nothing(kind, shape):
    header = {
        "w": {"dtype": "F32", "shape": [2000], "data_offsets": [0, 8000]},
        "x": {"dtype": kind, "shape": shape, "data_offsets": [8000, 8006]},
    }
    text = json.dumps(header).encode()
    data = struct.pack("<Q", len(text)) + text + NORMAL[:2000].tobytes() + b"abcdef"
    Path("m.safetensors").write_bytes(data)
    simlab.dequantize(through("m.safetensors", 8)[0].data, "back.safetensors")
    assert safetensors_parts("back.safetensors")["x"] == (kind, shape, b"abcdef")
    Path("m.safetensors").write_bytes(data[:-1])
    with pytest.raises(simlab.InputError, match="is not a whole safetensors file"):
        through("m.safetensors")


def test_the_index_of_a_sharded_model_is_told_what_to_do():
    index = {"metadata": {"total_size": 8}, "weight_map": {"w": "model-00001-of-00002.safetensors"}}
    Path("model.safetensors.index.json").write_text(json.dumps(index))
    with pytest.raises(simlab.InputError, match="quantize each shard"):
        through("model.safetensors.index.json")


@pytest.mark.parametrize("shape", [np.positive, np.rint, lambda x: np.sign(x) + x.clip(0) / 100])
def test_gaps_that_empty_whole_chunks(shape):
    x = shape(np.resize(NORMAL, 700_000))
    x[:140_000], x[250_000:530_000], x[-50_000:] = np.nan, np.nan, np.inf
    made, back = through(x, 2)
    np.testing.assert_allclose(back, x, atol=0.1)
    assert made.bits_per_value <= 2
    part = slice(200_000, 600_000)
    np.testing.assert_array_equal(simlab.dequantize(made.data, part=part), back[part])


def test_gaps_that_overflow_their_room_take_none_from_the_next_array():
    gaps = np.where(np.resize(NORMAL, 10**6) > 0, np.nan, 1) * np.resize(NORMAL[::-1], 10**6)
    with warned("cannot keep within|missing values take"):
        back = through({"a": gaps, "b": NORMAL}, 1)[1]["b"]
    assert np.mean((back - NORMAL) ** 2) < 0.32  # The bound is 0.25, and E8 is 0.9 dB from it.


def test_gaps_that_fit_keep_within_the_rate_and_are_named_as_the_cause():
    with warned("since the places of its missing values take some"):
        assert through(np.where(NORMAL[::-1] > 0, np.nan, NORMAL), 1.5)[0].bits_per_value <= 1.5


def test_either_part_of_a_complex_array_gets_what_the_other_leaves():
    assert through(NORMAL + 0j, 3)[0].sqnr_db == pytest.approx(
        through(1j * NORMAL, 3)[0].sqnr_db, abs=0.05
    )


@pytest.mark.parametrize(
    ("x", "sqnr_db"),
    [
        (np.where(np.arange(len(NORMAL)) % 53, NORMAL.clip(0), np.nan), 20),
        (1_700_000_000_000_000_000 + (500 + 100 * NORMAL).astype(int).cumsum(), 95),
        (np.where(NORMAL > 0, 30_000, -30_000).astype("i2"), 20),
    ],
)
@pytest.mark.long
def test_a_quality_is_met_against_the_true_values(x, sqnr_db):
    assert through(x, None, sqnr_db=sqnr_db)[0].sqnr_db >= sqnr_db


def test_many_filled_frames_are_pointed_out():
    with warned("since each array's last frame is filled up"):
        through({str(i): NORMAL[:1100] for i in range(20)}, 3, "framed")


def test_a_name_that_a_format_cannot_hold():
    with pytest.raises(simlab.InputError, match="for their names"):
        simlab.dequantize(through({"\ud800": NORMAL})[0].data, "x.npz")
