"""Arrays to files of indices, and back."""

import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from running import command

import simlab
from simlab.plugins import registry

STORED = Path(__file__).parents[1] / "stored"


def normal(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


@pytest.fixture(scope="module")
def e8():
    return simlab.Quantizer(simlab.lattice("e8"), 3)


@pytest.mark.parametrize(
    ("name", "bits"), [("z3", 2), ("a2", 1), ("e7", 3), ("e8", 16), ("leech", 4), ("golay24", None)]
)
def test_index_to_point_to_index_and_there_and_back(name, bits):
    book = simlab.lattice(name) if bits else simlab.code(name)
    quantizer = simlab.Quantizer(book, bits)
    digits = np.random.default_rng(0).integers(0, 2 ** (bits or 1), (5, 400, book.dimension))
    assert np.array_equal(quantizer.indices(quantizer.points(digits)), digits)
    made = quantizer.quantize(x := normal(50_001))
    assert ((simlab.dequantize(made.data) - x) ** 2).mean() == pytest.approx(made.mse, rel=1e-6)
    assert made.sqnr_db == pytest.approx(10 * np.log10(x.var() / made.mse))
    # The bounds on the overhead and on the SQNR are only regression limits.
    assert 0 < made.bits_per_value - quantizer.bits_per_dim < 0.25
    assert made.sqnr_db > 4 * quantizer.bits_per_dim


def test_an_overload_goes_to_a_near_codeword():
    quantizer = simlab.Quantizer(simlab.lattice("e8"), 2)
    every = quantizer.points(np.arange(4**8)[:, None] >> 2 * np.arange(8) & 3)
    x = normal((200, 8)) * np.geomspace(0.3, 1e6, 200)[:, None]
    ours = np.linalg.norm(quantizer.points(quantizer.indices(x)) - x, axis=1)
    best = np.array([np.linalg.norm(every - row, axis=1).min() for row in x])
    assert (ours < best + 1.5).all()  # one that wrapped round would be farther by about 5


@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (1,), (7,), (3, 5, 11), (270_001,)])
@pytest.mark.parametrize("keys", [{}, {"group_size": 10, "rotate": True}], ids=["plain", "both"])
@pytest.mark.long
def test_any_shape_comes_back(shape, keys):
    x = normal(shape)
    made = simlab.Quantizer(simlab.lattice("d4"), 8, **keys).quantize(x)
    back = simlab.dequantize(made.data)
    assert (back.shape, back.dtype, made.values) == (shape, np.float64, np.size(x))
    np.testing.assert_allclose(back, x, atol=2)
    assert made.sqnr_db > 35  # This is only a regression limit.


@pytest.mark.parametrize(
    ("dtype", "back"), [("f2", "f2"), (">f4", "f4"), ("f8", "f8"), ("i2", "f8"), ("?", "f8")]
)
@pytest.mark.parametrize("order", "CF")
def test_types_and_orders_from_a_file(e8, dtype, back, order):
    np.save("x.npy", x := np.array(50 * normal((30, 70)), dtype, order=order))
    made = e8.quantize("x.npy", "x.slq")
    simlab.dequantize("x.slq", "y.npy")
    y = np.load("y.npy")
    assert y.dtype == back
    assert np.array_equal(y, simlab.dequantize("x.slq"))
    assert ((y - x.astype(float)) ** 2).mean() == pytest.approx(made.mse)
    assert made.size == Path("x.slq").stat().st_size


def test_scale_and_mean_are_fitted(e8):
    plain = e8.quantize(x := normal(20_000))
    assert e8.quantize(x / 8).mse == plain.mse / 64
    for other in (x * 1e300, x * 1e-300, x + 1e9):
        assert e8.quantize(other).sqnr_db == pytest.approx(plain.sqnr_db, abs=0.01)


@pytest.mark.parametrize("value", [0, 0.1, -1.7e308])
@pytest.mark.parametrize("keys", [{}, {"group_size": 16, "rotate": True}], ids=["plain", "both"])
def test_constant_data_survives(value, keys):
    made = simlab.Quantizer(simlab.lattice("e8"), 1, **keys).quantize(np.full(99, value))
    assert (simlab.dequantize(made.data) == value).all()
    assert (made.mse, made.sqnr_db) == (0, np.inf)


def test_groups_and_rotation_help_where_they_should(e8):
    def sqnr(x, **keys):
        return simlab.Quantizer(simlab.lattice("e8"), 3, **keys).quantize(x).sqnr_db

    gaussian = e8.quantize(normal(100_000)).sqnr_db
    heavy = np.random.default_rng(0).standard_t(2.5, 100_000)
    rows = normal((800, 128)) * np.exp(normal((800, 1), seed=1))
    # These margins in dB are only regression limits.
    with pytest.warns(simlab.InputWarning, match="should give about 18, since a fixed rate suits"):
        ungrouped = sqnr(rows)
    assert sqnr(heavy) + 5 < sqnr(heavy, rotate=True, seed=5) > gaussian - 0.3
    assert ungrouped + 5 < sqnr(rows, group_size=128) > gaussian - 0.5


def test_memory_does_not_grow_with_the_file(e8):
    def peak(count):
        np.save("x.npy", normal(count).astype(np.float32))
        tracemalloc.start()
        e8.quantize("x.npy", "x.slq", workers=1)
        simlab.dequantize("x.slq", "y.npy", workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(8_000_000) < 1.1 * peak(1_000_000)


def test_a_file_opens_without_the_plugin_that_made_it(monkeypatch):
    with monkeypatch.context() as before:
        before.setattr(registry, "_table", registry.everything())
        simlab.register_lattice("mine")(lambda: simlab.lattice("d5*"))
        made = simlab.Quantizer(simlab.lattice("mine"), 2).quantize(normal(999))
        expected = simlab.dequantize(made.data)
    np.testing.assert_allclose(simlab.dequantize(made.data), expected)
    simlab.register_lattice("mine")(lambda: simlab.lattice("z5", scale=0.5))
    np.testing.assert_allclose(simlab.dequantize(made.data), expected)


def test_every_cut_and_every_flipped_byte_is_refused(e8):
    good = e8.quantize(normal(200)).data
    damaged = [good[:end] for end in range(len(good))] + [good + b"\0"]
    damaged += [good[:i] + bytes([good[i] ^ 4]) + good[i + 1 :] for i in range(len(good))]
    for data in damaged:
        with pytest.raises(simlab.InputError, match=r"cut short|damaged|not a file|upgrade"):
            simlab.dequantize(data, "y.npy")
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.array(["text"]), "not a whole .npy file of numbers"),
        (np.array([None]), "not a whole .npy file of numbers"),
    ],
)
def test_bad_data_leaves_the_output_as_it_was(e8, values, message):
    np.save("x.npy", values)
    Path("x.slq").write_text("before")
    with pytest.raises(simlab.InputError, match=message):
        e8.quantize("x.npy", "x.slq")
    assert Path("x.slq").read_text() == "before"
    assert len(list(Path().iterdir())) == 2


def test_refusals(e8):
    np.save("x.npy", normal(9))
    for attempt, message in [
        (lambda: simlab.Quantizer(simlab.lattice("e8"), 2.5), "for a fixed rate"),
        (lambda: simlab.Quantizer(simlab.code("golay24"), 1), "has 0.5 bits"),
        (lambda: simlab.Quantizer("e8", 2), "needs a lattice or a binary code"),
        (lambda: e8.points(8 * [8]), "from 0 to 7"),
        (lambda: e8.quantize("x.npy", "x.npy"), "is the input too"),
    ]:
        with pytest.raises(simlab.InputError, match=message):
            attempt()


@pytest.mark.parametrize("path", sorted(STORED.glob("quantized-*/*.slq")), ids=lambda p: p.name)
def test_every_stored_format_still_opens(path):
    found = simlab.dequantize(path)
    if path.with_suffix(".npy").exists():
        np.testing.assert_allclose(found, np.load(path.with_suffix(".npy")), rtol=1e-6, strict=True)
        return
    with np.load(path.with_suffix(".npz")) as expected:  # These must come back bit for bit.
        for name, array in (found if isinstance(found, dict) else {"x": found}).items():
            np.testing.assert_array_equal(array.astype(expected[name].dtype), expected[name])


@pytest.mark.long
def test_the_commands_print_the_true_rate():
    np.save("x.npy", x := normal((100, 240)))
    name = "{lattice: construction-a, code: golay24}"
    done = command("quantize", "x.npy", "-o", "x.slq", "--lattice", name, "--group-size", 48)
    rate, sqnr = map(float, re.search(r"([\d.]+) bits.*SQNR ([\d.]+)", done.stdout).groups())
    assert rate == pytest.approx(8 * Path("x.slq").stat().st_size / x.size, abs=5e-5)
    assert command("dequantize", "x.slq", "-o", "y.npy").returncode == 0
    error = ((np.load("y.npy") - x) ** 2).mean()
    assert sqnr == pytest.approx(10 * np.log10(x.var() / error), abs=0.005)
    assert command("dequantize", "x.npy", "-o", "z.npy").returncode == 2
