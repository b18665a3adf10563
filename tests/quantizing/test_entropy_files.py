"""Entropy-coded and framed files, measured by their sizes and by what comes back."""

import functools
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import brentq

import simlab
from simlab.kernels.quantizing import symbols
from simlab.quantizing.codings import waves

RANDOM = np.random.default_rng(0)
GAUSSIAN = RANDOM.standard_normal(1_000_000, np.float32)
GAUSSIAN /= GAUSSIAN.std()
lattice = functools.cache(simlab.lattice)


def through(name, x, bits=None, **keys):
    """Return the file's bits for each value, and the mean squared error of what comes back."""
    made = simlab.Quantizer(lattice(name), bits, **{"coding": "entropy"} | keys).quantize(x)
    mse = np.mean((simlab.dequantize(made.data).astype(float) - x) ** 2)
    assert made.mse == pytest.approx(mse, rel=1e-6)
    return 8 * len(made.data) / x.size, mse


# Each limit is the project's target at 2 bits. At other rates the gap may be 0.1 dB wider.
@pytest.mark.parametrize("bits", [1, 2, 8])
@pytest.mark.parametrize(
    ("name", "keys", "limit"),
    [
        ("leech", {}, 0.0710),
        ("tcq", {}, 0.0675),
        ("leech", {"coding": "framed", "frame": 768}, 0.0740),
        ("tcq", {"coding": "framed", "frame": 3072}, 0.0688),
    ],
)
@pytest.mark.long
def test_a_gaussian_comes_near_the_bound(name, keys, limit, bits):
    rate, mse = through(name, GAUSSIAN[: 150 * 3072] if keys else GAUSSIAN, bits, **keys)
    assert 4.0**-rate < mse < limit * 4.0 ** (2 - bits) * (1 if bits == 2 else 10**0.01)
    assert bits < rate < bits + 0.004 if keys else 0.995 * bits < rate <= bits


SOURCES = {
    "gaussian": lambda: GAUSSIAN,
    "uniform": lambda: RANDOM.random(len(GAUSSIAN)),
    "two modes": lambda: np.sign(GAUSSIAN) + 0.05 * GAUSSIAN[::-1],
    "rectified": lambda: GAUSSIAN.clip(0),
    "a silent end": lambda: GAUSSIAN * np.repeat([1, 0], len(GAUSSIAN) // 2),
    "a loud end": lambda: GAUSSIAN * np.repeat([1, 1, 1, 1, 300], len(GAUSSIAN) // 5),
    "a ramp": lambda: np.arange(1e6),
}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("bits", [0.25, 2.37, 16])
@pytest.mark.long
def test_the_rate_is_met_from_below_whatever_the_source(source, bits):
    rate, mse = through("e8", x := SOURCES[source](), bits)
    assert rate <= bits
    # Where half of the values are 0, the others cannot use 32 bits each.
    assert rate > 0.995 * bits or mse < 1e-16 * x.var()
    # No source is harder than a Gaussian, for which E8 lies 0.88 dB from the bound.
    assert mse < 10**0.1 * x.var() * 4.0**-rate


@pytest.mark.parametrize(
    ("name", "gain_db"),  # The gains follow from Conway and Sloane's second moments.
    [
        ("z5", 0),
        ("a2", 0.167),
        ("d4", 0.366),
        ("d5*", 0.422),
        ("e6", 0.496),
        ("k12", 0.751),
        ("bw16", 0.864),
    ],
)
def test_any_lattice_has_its_own_granular_gain(name, gain_db):
    rate, mse = through(name, GAUSSIAN[:300_000], 5)
    assert 10 * np.log10(mse * 4**rate) == pytest.approx(1.533 - gain_db + 0.04, abs=0.06)


def rounded_with_an_ideal_coder(x, bits):
    def entropy(step):
        shares = np.unique(np.rint(x / step), return_counts=True)[1] / x.size
        return -shares @ np.log2(shares)

    step = brentq(lambda step: entropy(step) - bits, 1e-4, 30, rtol=1e-4)
    return np.mean((np.rint(x / step) * step - x) ** 2)


@pytest.mark.parametrize("bits", [2, 8])
@pytest.mark.long
def test_heavy_tails_and_uneven_rows_need_no_option(bits):
    heavy = np.random.default_rng(1).standard_t(3, 500_000)
    rows = GAUSSIAN[:480_000].reshape(-1, 200) * np.exp(RANDOM.normal(0, 0.5, (2400, 1)))
    assert through("leech", heavy, bits)[1] < rounded_with_an_ideal_coder(heavy, bits) / 10**0.08
    assert through("leech", rows, bits)[1] < rounded_with_an_ideal_coder(rows, bits) / 10**0.18


@pytest.mark.parametrize("sqnr_db", [3, 30, 100])
def test_a_quality_is_met_by_a_file_of_the_matching_size(sqnr_db):
    rate, mse = through("e8", GAUSSIAN, sqnr_db=sqnr_db)
    assert sqnr_db <= -10 * np.log10(mse / GAUSSIAN.var(dtype=float)) < sqnr_db + 0.02
    assert rate < (sqnr_db + 0.95) / 6.0206


@pytest.mark.parametrize("coding", ["entropy", "framed", "fixed"])
@pytest.mark.long
def test_threads_do_not_change_the_bytes(coding):
    quantizer, x = simlab.Quantizer(lattice("e8"), 3, coding=coding), SOURCES["a loud end"]()
    one, three = (quantizer.quantize(x, workers=count).data for count in (1, 3))
    assert one == three
    assert np.array_equal(simlab.dequantize(one, workers=1), simlab.dequantize(one, workers=3))


@pytest.mark.parametrize("coding", ["entropy", "framed"])
@pytest.mark.parametrize(
    "x",
    [
        GAUSSIAN[:9000].astype(float) * 1e300,
        GAUSSIAN[:9000].astype(float) * 1e-310,
        GAUSSIAN[:9000].astype(float) + 1e12,
        GAUSSIAN[:9000] * np.float32(7e37),
        (GAUSSIAN[:9000] * 3e4).clip(-65504, 65504).astype("f2"),
        np.rint(GAUSSIAN[:9000] * 50).astype(">i2"),
    ],
    ids=["huge", "tiny", "offset", "float32", "float16", "integers"],
)
def test_any_size_of_value(x, coding):
    made = simlab.Quantizer(lattice("e8"), 6, coding=coding).quantize(x)
    unit = np.abs(x.astype(float)).max()
    errors = simlab.dequantize(made.data).astype(float) / unit - x.astype(float) / unit
    assert 33.5 < made.sqnr_db < 38
    assert errors.std() < (x.astype(float) / unit).std() / 10 ** (33.5 / 20)


@pytest.mark.parametrize("coding", ["entropy", "framed"])
@pytest.mark.parametrize("value", [0, 0.1, -1.7e308])
def test_constant_data_survives(coding, value):
    made = simlab.Quantizer(lattice("e8"), 1, coding=coding).quantize(np.full(9999, value))
    assert (simlab.dequantize(made.data) == value).all()


@pytest.mark.parametrize("coding", ["entropy", "framed"])
def test_a_value_that_the_sample_misses_is_kept(coding):
    x = np.zeros(500_000, np.float32)
    x[123_456] = 5
    assert through("e8", x, 2, coding=coding)[1] < 1e-4 * x.var()


@pytest.mark.parametrize("name", ["e8", "a2"])
@pytest.mark.parametrize(("bits", "frame"), [(0.25, 64), (2.3, 24), (16, 96)])
@pytest.mark.long
def test_no_input_overflows_a_frame(name, bits, frame):
    x = GAUSSIAN[: 800 * frame].reshape(800, frame).astype(float)
    x[::7] *= 10.0 ** RANDOM.integers(-30, 9, (115, 1))
    x[::11, 3], x[::13], x[::17] = 1e9, 0, 1e5
    quantizer = simlab.Quantizer(lattice(name), bits, coding="framed", frame=frame)
    made = quantizer.quantize(x)
    assert 0 < len(made.data) - 800 * int(bits * frame) / 8 < 700  # The rest is the header.
    errors, centred = simlab.dequantize(made.data) - x, x - np.median(x)
    assert np.mean(errors**2) == pytest.approx(made.mse)
    assert (errors**2).sum() < (centred**2).sum()


@pytest.mark.parametrize("coding", ["entropy", "framed", "fixed"])
@pytest.mark.parametrize("order", "CF")
def test_a_part_is_that_part_of_the_whole(coding, order):
    np.save("x.npy", np.array(GAUSSIAN[:420_000].reshape(600, 7, 100), order=order))
    data = simlab.Quantizer(lattice("d4"), 2, coding=coding).quantize("x.npy").data
    whole = simlab.dequantize(data)
    for part in (slice(180, 400), slice(-5, None), slice(500, 9, -7), slice(3, 3), slice(9999), -2):
        np.testing.assert_array_equal(simlab.dequantize(data, part=part), whole[part], strict=True)
    simlab.dequantize(data, "part.npy", part=slice(180, 400))
    np.testing.assert_array_equal(np.load("part.npy"), whole[180:400])
    with pytest.raises(simlab.InputError, match="does not index 600 rows"):
        simlab.dequantize(data, part=600)


@pytest.mark.parametrize(("coding", "reader"), [("entropy", "read_rans"), ("framed", "read_range")])
def test_the_rest_is_not_decoded(coding, reader, monkeypatch):
    data = simlab.Quantizer(lattice("e8"), 2, coding=coding).quantize(GAUSSIAN).data
    read, counts = getattr(symbols, reader), []
    monkeypatch.setattr(symbols, reader, lambda *a: (counts.append(len(a[-1])), read(*a)))
    simlab.dequantize(data, part=slice(500_000, 500_100))
    assert counts == [768 if coding == "framed" else 131_072]


@pytest.mark.parametrize("shape", [(), (1,), (3, 5)])
def test_a_tiny_array_is_kept_exactly_with_a_small_header(shape):
    x = RANDOM.normal(size=shape).astype("f4")
    with pytest.warns(simlab.InputWarning, match="cannot keep within 2 bits a value"):
        files = [simlab.Quantizer(lattice("leech"), 2, coding="entropy").quantize(x).data]
    for data in [*files, simlab.Quantizer(lattice("leech"), 2).quantize(x).data]:
        np.testing.assert_array_equal(simlab.dequantize(data), x, strict=True)
        assert len(data) <= x.nbytes + 44


@pytest.mark.parametrize("count", [600, 1000, 5001])
def test_a_short_array_keeps_within_its_rate(count):
    rate, mse = through("leech", GAUSSIAN[:count], 2)
    assert rate <= 2
    assert mse < 0.08 * 4 ** (8 * 140 / count)  # The header takes at most 140 bytes.


@pytest.mark.long
def test_memory_does_not_grow_with_the_file():
    def peak(count):
        np.save("x.npy", np.resize(GAUSSIAN, count))
        tracemalloc.start()
        quantizer.quantize("x.npy", "x.slq", workers=1)
        simlab.dequantize("x.slq", "y.npy", workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    quantizer = simlab.Quantizer(lattice("e8"), 2, coding="entropy")
    peak(200_000)
    assert peak(30_000_000) < 1.25 * peak(9_000_000)


@pytest.mark.parametrize(
    ("bits", "keys", "message"),
    [
        (0.1, {"coding": "entropy"}, "from 0.25 to 16"),
        (None, {"coding": "framed"}, "from 0.25 to 16"),
        (2, {"coding": "entropy", "sqnr_db": 9}, "not both"),
        (None, {"sqnr_db": 9}, "sqnr_db goes with the coding entropy"),
        (2, {"coding": "entropy", "rotate": True}, "rotate goes with the coding fixed"),
        (2, {"coding": "framed", "frame": 100}, "multiple of 8, the dimension, such as 104"),
        (1, {"coding": "framed", "frame": 8}, "at least 16 bits"),
        (2, {"coding": "entrpy"}, 'did you mean "entropy"'),
    ],
)
def test_refusals(bits, keys, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.Quantizer(lattice("e8"), bits, **keys)


def test_a_long_steady_array_is_coded_in_one_pass(monkeypatch):
    monkeypatch.setattr(waves, "_TOLERANCE", 0.02)  # It is then as a far longer array's would be.
    monkeypatch.delattr(waves.Waves, "at_one_step")
    assert 1.95 < through("e8", np.resize(GAUSSIAN, 6_000_000), 2)[0] <= 2
