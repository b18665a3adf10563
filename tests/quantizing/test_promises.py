"""The promises of docs/quantizing.md, over families of awkward data."""

import functools

import numpy as np
import pytest
from families import FAMILIES, clusters, levels, swells_and_decays
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from simlab.quantizing import arrays
from simlab.quantizing.codings import frame_writer

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore:.*if it marks gaps")]
SIZE = 100_000
CODINGS = ["entropy", "framed"]
LATTICES = st.sampled_from(["leech", "z1", "e8", "tcq"])
SEEDS = st.integers(0, 2**32)
lattice = functools.cache(simlab.lattice)
rng = np.random.default_rng


def through(x, name, bits, coding):
    """Return what comes back, and its SQNR in dB."""
    made = simlab.Quantizer(lattice(name), bits, coding=coding).quantize(x)
    back = simlab.dequantize(made.data)
    assert made.mse == pytest.approx(np.mean((back - x.astype(float)) ** 2), rel=1e-4, abs=0)
    assert made.bits_per_value <= bits or coding == "framed"
    return back, made.sqnr_db


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
@settings(max_examples=5)
@given(seed=SEEDS, name=LATTICES, bits=st.floats(2, 12), more=st.floats(1, 4))
def test_the_floor_the_range_and_more_bits(family, coding, seed, name, bits, more):
    x, results = family(rng(seed), SIZE).astype(np.float32), []
    for rate in (bits, bits + more):
        back, sqnr = through(x, name, rate, coding)
        assert sqnr >= 6.02 * rate - 2.5
        assert x.min() <= back.min() <= back.max() <= x.max()
        results.append(sqnr)
    assert results[1] > min(results[0], 140) - 0.2  # float32 itself holds little more than 140 dB.


@pytest.mark.parametrize("family", [levels, clusters, swells_and_decays])
@settings(max_examples=3)
@given(seed=SEEDS, name=LATTICES, bits=st.floats(1, 6))
def test_a_few_more_bits_are_no_worse(family, seed, name, bits):
    x = family(rng(seed), SIZE)
    results = [through(x, name, bits + more, "entropy")[1] for more in (0, 0.1, 0.3, 0.6)]
    assert (results >= np.maximum.accumulate(results) - 0.2).all()


@settings(max_examples=12)
@given(seed=SEEDS, name=LATTICES, bits=st.floats(2, 8), quiet=st.floats(1, 25))
def test_no_frame_is_erased(seed, name, bits, quiet):
    random = rng(seed)
    sizes = 10 ** (-quiet * random.choice([0, 0.3, 1], (40, 1)) * np.linspace(1, 0, 40)[:, None])
    x = (sizes * random.normal(size=(40, 3072))).astype(np.float32)
    errors = through(x, name, bits, "framed")[0].astype(float) - x
    frames = [np.square(each, dtype=float).reshape(-1, 768).sum(axis=1) for each in (x, errors)]
    assert (frames[1] < frames[0] / 4).all()


@pytest.mark.parametrize("coding", CODINGS)
@settings(max_examples=12)
@given(seed=SEEDS, name=LATTICES, count=st.integers(2, 256), dtype=st.sampled_from("efd"))
def test_few_levels_come_back_exactly(coding, seed, name, count, dtype):
    random = rng(seed)
    x = random.choice(random.normal(size=count), SIZE).astype(dtype)
    # Under `entropy`, the table of levels and the header take up to a quarter of a bit.
    bits = np.ceil(np.log2(count)) if coding == "framed" else np.log2(count) + 0.25
    np.testing.assert_array_equal(through(x, name, bits, coding)[0], x, strict=True)


@pytest.mark.parametrize(
    ("x", "bits", "name", "coding"),
    [
        (rng(1).integers(-8, 8, SIZE), 6, "leech", "entropy"),
        (rng(1).integers(-8, 8, SIZE), 4, "leech", "framed"),
        (rng(0).integers(-1, 2, SIZE), 2, "tcq", "entropy"),
        (np.tri(1024), 0.25, "e8", "entropy"),
        (rng(0).integers(0, 4096, 4 * SIZE).astype("u2"), 13, "e8", "entropy"),
    ],
)
def test_whole_numbers_and_masks_are_exact(x, bits, name, coding):
    assert (through(x, name, bits, coding)[0] == x).all()


def test_the_zeros_of_pruned_weights_stay_and_leave_their_bits_to_the_others():
    x = rng(0).normal(size=SIZE) * (rng(1).random(SIZE) < 0.5)
    back, sqnr = through(x, "leech", 4, "entropy")
    assert not back[x == 0].any()
    assert sqnr > 6.02 * 6 - 0.8  # A label takes one bit, and each of the other values six.


SHAPES = {
    "gaussian": rng(0).normal(size=SIZE),
    "signs": 5 + rng(0).choice([-1.0, 1.0], SIZE),
    "spikes": (rng(0).random(SIZE) < 1 / 12) * rng(1).choice([-1.0, 1.0], SIZE),
    "a tone": np.sign(np.sin(np.arange(SIZE) * np.pi * (5**0.5 - 1))),
}


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_fallback_keeps_the_floor_by_itself(shape, coding, monkeypatch):
    def never_fitted(mode, *arguments):
        found = search(mode, *arguments)
        return found if mode.number else found._replace(errors=found.errors + np.inf)

    search, unlabelled = frame_writer._Mode.best, arrays.ArrayEncoder._unlabelled
    monkeypatch.setattr(frame_writer._Mode, "best", never_fitted)
    monkeypatch.setattr(arrays.ArrayEncoder, "_unexceptional", lambda *a: unlabelled(*a, 0))
    for bits in (2, 2.06, 5, 16):
        assert through(SHAPES[shape], "e8", bits, coding)[1] > 6.02 * bits - 2.5


@pytest.mark.parametrize("keys", [{"bits_per_dim": 3}, {"sqnr_db": 30}])
@pytest.mark.parametrize("start", [0, 300_000, 995_000])
def test_a_short_burst_in_many_chunks_of_silence(start, keys):
    x = np.full(1_000_000, 273.15)
    x[start : start + 5000] += rng(0).normal(size=5000)
    assert simlab.Quantizer(lattice("e8"), coding="entropy", **keys).quantize(x).sqnr_db >= 30


def test_quiet_frames_far_from_the_centre_are_not_erased():
    x = rng(0).normal(size=SIZE)
    x = np.append(1e-6 * x[:7680], 1000 + x[7680:]).astype(np.float32)
    assert np.std((through(x, "e8", 8, "framed")[0] - x)[:7680]) < 1e-6 / 100


def test_tiny_levels_beside_the_centre_leave_the_fitted_model_its_rate():
    shares = np.exp(5 * rng(1).normal(size=(350, 350)))
    x = (shares / shares.sum(axis=1, keepdims=True)).astype(np.float16)
    assert through(x, "e8", 1, "entropy")[1] > through(x, "e8", 0.5, "entropy")[1] + 6


@pytest.mark.parametrize(
    ("name", "bits"), [("tcq", 5.5), ("tcq", 7.5), ("leech", 7.75), ("z1", 7.75)]
)
def test_more_bits_are_no_worse_for_a_tone_in_frames(name, bits):
    x = np.sin(np.arange(120_007) * 0.7123).astype(np.float32)
    assert through(x, name, bits + 0.25, "framed")[1] > through(x, name, bits, "framed")[1] - 0.2
