"""Files of many tensors, checked with the safetensors library and with NumPy."""

from pathlib import Path

import ml_dtypes
import numpy as np
import pytest
from running import command, simulate
from safetensors import safe_open
from safetensors.numpy import load_file, save_file

import simlab

RANDOM = np.random.default_rng(0)
WEIGHTS = {
    "layer.0/weight": RANDOM.normal(0, 0.02, (300, 128)).astype(ml_dtypes.bfloat16),
    "größe": RANDOM.standard_t(4, (90, 20, 10)).astype(np.float16),
    "file": RANDOM.normal(5, 1, 20_000),
}
OTHERS = {
    "bias": RANDOM.normal(size=128).astype(np.float32),
    "steps": np.arange(1100, dtype=np.int8),
    "flag": np.array(True),
    "nothing": np.empty((0, 3), np.float32),
}
E8 = simlab.lattice("e8")


def assert_restored(found):
    assert found.keys() == WEIGHTS.keys() | OTHERS.keys()
    for name, array in OTHERS.items():
        np.testing.assert_array_equal(found[name], array, strict=True)
    for name, array in WEIGHTS.items():
        assert (found[name].dtype, found[name].shape) == (array.dtype, array.shape)
        original = array.astype(float)
        assert (found[name].astype(float) - original).std() < 0.25 * original.std()


@pytest.mark.parametrize("coding", ["entropy", "framed", "fixed"])
def test_safetensors_keep_names_types_and_metadata(coding):
    save_file(WEIGHTS | OTHERS, "m.safetensors", {"format": "pt", "note": "ü"})
    made = simlab.Quantizer(E8, 4, coding=coding).quantize("m.safetensors", "m.slq")
    assert coding != "entropy" or 3.98 < 8 * Path("m.slq").stat().st_size / made.values <= 4
    simlab.dequantize("m.slq", "back.safetensors")
    assert_restored(load_file("back.safetensors"))
    assert_restored(simlab.dequantize("m.slq"))
    with safe_open("back.safetensors", "np") as file:
        assert file.metadata() == {"format": "pt", "note": "ü"}


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_keeps_its_order_and_whatever_is_not_a_float(save):
    extras = {
        "note": np.array(["some", "text"]),
        "iq": np.array([1j]),
        "wide": np.arange(3, dtype=">u4"),
    }
    arrays = {"w": np.asfortranarray(WEIGHTS["größe"]), "b": WEIGHTS["layer.0/weight"], **extras}
    save("m.npz", **arrays)
    simlab.Quantizer(E8, 8, coding="entropy").quantize("m.npz", "m.slq")
    simlab.dequantize("m.slq", "back")
    with np.load("back") as found:
        assert list(found) == list(arrays)
        np.testing.assert_allclose(found["w"], arrays["w"], atol=0.05)
        np.testing.assert_allclose(
            *(x["b"].view(ml_dtypes.bfloat16).astype(float) for x in (found, arrays)), atol=1e-3
        )
        for name, array in extras.items():
            np.testing.assert_array_equal(found[name], array, strict=True)
    with pytest.raises(simlab.InputError, match="safetensors cannot hold note"):
        simlab.dequantize("m.slq", "back.safetensors")


def test_a_dict_comes_back_as_a_dict_and_a_name_picks_one():
    data = simlab.Quantizer(E8, coding="entropy", sqnr_db=20).quantize(WEIGHTS | OTHERS).data
    assert_restored(found := simlab.dequantize(data))
    for name, array in WEIGHTS.items():
        errors = found[name].astype(float) - array.astype(float)
        assert np.mean(errors**2) == pytest.approx(0.0099 * array.astype(float).var(), rel=0.0102)
    part = simlab.dequantize(data, name="größe", part=slice(2, 5))
    np.testing.assert_array_equal(part, found["größe"][2:5])
    for keys, message in [
        ({"part": 3}, "name the one"),
        ({"name": "bais"}, 'did you mean "bias"'),
        ({"out": "x.npy"}, "cannot hold 7 arrays"),
    ]:
        with pytest.raises(simlab.InputError, match=message):
            simlab.dequantize(data, **keys)


@pytest.mark.parametrize("coding", ["entropy", "fixed"])
def test_bfloat16_alone(coding):
    np.save("w.npy", x := WEIGHTS["layer.0/weight"])
    save_file({"w": x}, "w.safetensors")
    for source in (x, "w.npy", "w.safetensors"):
        made = simlab.Quantizer(E8, 6, coding=coding).quantize(source)
        back = simlab.dequantize(made.data)
        assert back.dtype == x.dtype
        assert np.mean((back.astype(float) - x.astype(float)) ** 2) == pytest.approx(made.mse)


def test_a_mask_of_infinities_and_small_floats_are_kept():
    mask = np.triu(np.full((40, 40), -np.inf, np.float32))
    small = RANDOM.normal(size=2000).astype(ml_dtypes.float8_e4m3fn)
    made = simlab.Quantizer(E8, 2).quantize({"mask": mask, "small": small})
    simlab.dequantize(made.data, "back.safetensors")
    found = simlab.dequantize(simlab.Quantizer(E8, 2).quantize("back.safetensors:small").data)
    assert (found.dtype, found.tobytes()) == (small.dtype, small.tobytes())
    np.testing.assert_array_equal(simlab.dequantize(made.data, name="mask"), mask)


def test_a_rate_that_the_unchanged_arrays_exceed_gets_a_warning():
    with pytest.warns(simlab.InputWarning, match="its unchanged arrays and its header take more"):
        made = simlab.Quantizer(E8, 4, coding="entropy").quantize(
            WEIGHTS | {"ids": np.arange(9000)}
        )
    assert made.sqnr_db > 22


def test_a_cut_safetensors_file_is_refused():
    save_file(WEIGHTS, "m.safetensors")
    Path("cut.safetensors").write_bytes(Path("m.safetensors").read_bytes()[:-1])
    with pytest.raises(simlab.InputError, match="is not a whole safetensors file"):
        simlab.Quantizer(E8, 2).quantize("cut.safetensors", "m.slq")
    assert not Path("m.slq").exists()


def test_an_experiment_reads_the_same_formats():
    save_file(WEIGHTS, "m.safetensors")
    keys = {"kind": "rate-distortion", "sweep": {"bits_per_dim": 4}, "theory": False}
    result = simulate([{"lattice": "e8"}], source={"file": "m.safetensors:layer.0/weight"}, **keys)
    assert result.table["sqnr_db"][0] == pytest.approx(4 * 6.02 - 0.88, abs=0.3)
    with pytest.raises(simlab.InputError, match="pick one with :NAME"):
        simulate([{"lattice": "e8"}], source={"file": "m.safetensors"}, **keys)


@pytest.mark.long
def test_the_commands():
    save_file(WEIGHTS | OTHERS, "m.safetensors")
    for flags in (
        "--coding entropy --sqnr 25",
        "--coding framed --frame 96 --bits 4.5 --workers 1",
    ):
        done = command(
            "quantize", "m.safetensors", "-o", "m.slq", "--lattice", "e8", *flags.split()
        )
        assert f"{Path('m.slq').stat().st_size:,} bytes" in done.stdout
    assert not command(
        "dequantize", "m.slq", "-o", "p.npy", "--name", "file", "--part", "5:9", "--quiet"
    ).stdout
    np.testing.assert_allclose(np.load("p.npy"), WEIGHTS["file"][5:9], atol=0.3)
