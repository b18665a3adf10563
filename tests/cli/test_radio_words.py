"""`simlab decode` on words in hexadecimal and on raw streams, and the formats of outputs."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import io

import simlab
from simlab.cli.decoding import Options, decode_file
from simlab.formats.requests import Request

M17 = simlab.code("golay24", standard="m17")
# D78 is sent as D7880F in libm17's unit tests, and 001 as 0018EB in MMDVMHost.
BITS = np.unpackbits(np.frombuffer(bytes.fromhex("D7880F 0018EB"), np.uint8)).reshape(2, 24)
SIGNS = (1 - 2.0 * BITS).astype("<f4")


def piped(data, *arguments):
    command = [sys.executable, "-m", "simlab", *arguments]
    done = subprocess.run(command, input=data, capture_output=True, check=True)
    return done.stdout


def decoded(name, data, code=M17, kind=None, write=None, out="out.hex", **options):
    Path(name).write_bytes(data)
    request = Request.of({"file": name, "format": kind}, by_flags=True)
    decode_file(code, request, out, write, Options(**options))
    return Path(out).read_bytes()


@pytest.mark.parametrize(
    ("name", "data", "options"),
    [
        ("a.txt", b"D7880E\r\n1018eb\r\n", {}),
        ("a.txt", b"word\n0xD7880F, 0x18EB", {}),
        ("a.hex", b"D7 88 0F 00 18 EB", {}),
        ("a.txt", "\n".join("".join(map(str, row)) for row in BITS).encode(), {}),
        ("a.f32", SIGNS.tobytes(), {}),
        ("a.cf32", SIGNS.tobytes(), {}),
        ("a.dat", (-SIGNS).tobytes(), {"kind": "f32", "values": "inverted"}),
        ("a.u8", BITS.tobytes(), {"values": "bits"}),
        ("a.bin", (BITS * 255).tobytes(), {"kind": "bytes", "values": "unsigned"}),
        ("a.u16", (BITS.astype("<u2") * 65535).tobytes(), {"values": "unsigned"}),
        ("a.i8", (SIGNS * 100).astype("i1").tobytes(), {}),
        ("a.bin", np.packbits(BITS).tobytes(), {"kind": "packed"}),
        ("a.csv", ("I,Q\n" + "".join(f"{i},{q}\n" for i, q in SIGNS.reshape(-1, 2))).encode(), {}),
        (
            "a.txt",
            "".join(f"{i} {'+-'[int(q < 0)]} 1i\n" for i, q in SIGNS.reshape(-1, 2)).encode(),
            {},
        ),
        ("a.txt", "".join(f"({i},{q})\n" for i, q in SIGNS.reshape(-1, 2)).encode(), {}),
        ("a.txt", str(SIGNS.ravel()).encode(), {}),
        ("a.txt", repr(SIGNS).encode(), {}),
    ],
)
def test_every_input_gives_the_messages(name, data, options):
    assert decoded(name, data, **options) == b"D78\n001\n"


def test_a_word_of_23_bits_has_its_spare_zero_first():
    codec2 = simlab.code("golay23", standard="codec2")
    assert decoded("a.hex", b"7FF38B", codec2, write="codewords") == b"7FF38A\n"
    with pytest.raises(simlab.InputError, match='"FFF38A" is not a word of 23 bits'):
        decoded("a.hex", b"FFF38A", codec2)


@pytest.mark.long
def test_distances_and_changed_signs():
    name = "{code: golay24, standard: m17}"
    assert piped(b"D7880F D7880C", "decode", name, "-", "--distance") == b"D78 0 0\nD78 8 2\n"
    x = SIGNS[0] * np.float32([-0.5, 0, *[1] * 22])
    found = piped(x.tobytes(), "decode", name, "-", "--format", "f32", "--distance", "-o", "-")
    assert found.split()[12:] == [b"3.25", b"1"]
    assert (
        decoded("a.txt", b"0.25 -2", simlab.lattice("z2"), out="o.csv", distance=True)
        == b"0,-2,0.0625\n"
    )


@pytest.mark.parametrize(
    ("name", "data"),
    [("a.u8", BITS.tobytes()), ("a.txt", str(BITS * 99).encode()), ("a.txt", b"1 " * 24)],
)
def test_unsigned_input_gets_a_warning(name, data):
    with pytest.warns(simlab.InputWarning, match="give --values bits or --values unsigned"):
        decoded(name, data)


@pytest.mark.parametrize(
    ("name", "data", "options", "message"),
    [
        ("a.dat", SIGNS.tobytes(), {}, "for raw values give --format f32"),
        ("a.dat", BITS.tobytes(), {}, "for raw values give --format f32"),
        ("a.f32", SIGNS.tobytes()[:-1], {}, "ends within a value"),
        ("a.txt", str(SIGNS.T).encode(), {}, "so give --transpose"),
        ("a.txt", b"1.5 -2\n" * 12, {}, "if its columns are I and Q, give --format iq"),
        ("a.f32", SIGNS.tobytes(), {"write": "llrs"}, "llrs are not bits"),
        ("a.f32", SIGNS.tobytes(), {"out": "o.xlsx"}, "that format is not written"),
        ("a.f32", SIGNS.tobytes(), {"out": "o.npy", "output_format": "csv"}, "its name says npy"),
        ("a.f32", SIGNS.tobytes(), {"out": "o.u8", "write": "points"}, "do not fit the type u8"),
    ],
)
def test_refusals_leave_no_output(name, data, options, message):
    with pytest.raises(simlab.InputError, match=message):
        decoded(name, data, **options)
    assert [path.name for path in Path().iterdir()] == [name]


def test_raw_outputs():
    assert decoded("a.f32", SIGNS.tobytes(), out="o.packed") == bytes.fromhex("D78001")
    assert decoded("a.f32", SIGNS.tobytes(), out="o.f32", write="points") == SIGNS.tobytes()


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("r.npy", np.load),
        ("restored", np.load),
        ("r.csv", lambda path: np.loadtxt(path, np.float32, delimiter=",")),
        ("r.TXT", lambda path: np.loadtxt(path, np.float32)),
        ("r.mat", lambda path: io.loadmat(path)["x"]),
        ("r.f32", lambda path: np.fromfile(path, "<f4").reshape(5, 8)),
    ],
)
def test_a_restored_array_has_the_format_of_its_name(name, load):
    np.save("x.npy", np.asfortranarray(np.random.default_rng(0).normal(size=(5, 8)), "f4"))
    data = simlab.Quantizer(simlab.lattice("e8"), 4).quantize("x.npy").data
    simlab.dequantize(data, name)
    np.testing.assert_array_equal(load(name), simlab.dequantize(data))


def test_a_name_that_promises_another_format_is_refused():
    quantizer = simlab.Quantizer(simlab.lattice("z2"), 4)
    with pytest.raises(simlab.InputError, match="its name says npy"):
        quantizer.quantize([1, 2], "q.npy")
    for name, message in (("r.h5", "is not written"), ("r.csv", "text cannot hold the shape")):
        with pytest.raises(simlab.InputError, match=message):
            simlab.dequantize(quantizer.quantize(np.ones((2, 2, 2))).data, name)
    assert not list(Path().iterdir())


@pytest.mark.long
def test_quantizing_through_pipes():
    packed = piped(b"1.5 2\n-3 4\n", "quantize", "-", "-o", "-", "--lattice", "z2", "--bits", "9")
    restored = piped(packed, "dequantize", "-", "-o", "-")
    assert not list(Path().iterdir())
    Path("r.npy").write_bytes(restored)
    np.testing.assert_allclose(np.load("r.npy"), [[1.5, 2], [-3, 4]], atol=0.02)


@pytest.mark.parametrize("decoder", ["bounded", {"name": "chase", "flips": 0}])
def test_a_word_that_could_not_be_decoded_is_infinitely_far(decoder):
    words, code = b"D7880F\nD7880C\nD78800\n", M17.with_decoder(decoder)  # 0, 2 and 4 errors
    assert decoded("a.hex", words, code, distance=True) == b"D78 0 0\nD78 8 2\nD78 inf 24\n"
    decoded("a.hex", words, code, out="o.npy", distance=True)
    assert np.load("o.npy")[:, 12:].tolist() == [[0, 0], [8, 2], [np.inf, 24]]
    assert decoded("a.f32", b"", code, out="o.txt", distance=True) == b""


def test_so_is_one_with_too_many_erasures_and_without_distances_there_is_a_warning():
    rows = np.float32(np.arange(24) >= [[7], [8], [24]]).tobytes()  # The distance is 8.
    code = M17.with_decoder("bounded")
    lines = decoded("a.f32", rows, code, distance=True, values="signed")
    assert lines == b"000 7 0\n000 inf 24\n000 inf 24\n"
    with pytest.warns(simlab.InputWarning, match="gave up on 2 of 3 words"):
        decoded("a.f32", rows, code, values="signed")
