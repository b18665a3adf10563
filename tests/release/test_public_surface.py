"""A program written against release 0.1.0, which every later release must run as it stands.

It uses every public name, argument, flag and key of that release. Add to it; never edit it to pass.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import simlab

EVEN = {"code": "even-weight", "length": 4}
CODES = {
    "golay24": ({}, (24, 12, 8)),
    "golay23": ({}, (23, 12, 7)),
    "uncoded": ({"length": 3}, (3, 3, 1)),
    "universe": ({}, (1, 1, 1)),
    "repetition": ({"length": 5}, (5, 1, 5)),
    "even-weight": ({"length": 5}, (5, 4, 2)),
    "d2n": ({"length": 8}, (8, 3, 4)),
    "reed-muller": ({"m": 4}, (16, 5, 8)),
    "simplex": ({"m": 3}, (7, 3, 4)),
    "hamming": ({"m": 3}, (7, 4, 3)),
    "bch": ({"length": 15, "dimension": 7}, (15, 7, 5)),
    "linear": ({"parity_check": [[1, 1, 0], [0, 1, 1]]}, (3, 1, 3)),
    "direct-sum": ({"parts": [EVEN, "uncoded"]}, (5, 4, 1)),
    "supercode": ({"subcode": EVEN, "glue": ["1000"]}, (4, 4, 1)),
    "punctured": ({"parent": "golay24", "positions": [0, 1]}, (22, 12, 6)),
    "repeated": ({"parent": EVEN, "times": 3}, (12, 3, 6)),
}
# The kissing numbers are those of Conway and Sloane's "Sphere Packings, Lattices and Groups".
LATTICES = {
    "z3": ({}, 6),
    "d4": ({}, 24),
    "a2": ({}, 6),
    "d5*": ({}, 10),
    "a3-dual": ({}, 8),
    "e6": ({}, 72),
    "e6*": ({}, 54),
    "e7": ({}, 126),
    "e7-dual": ({}, 56),
    "e8": ({}, 240),
    "k12": ({}, 756),
    "bw16": ({}, 4320),
    "leech": ({}, 196560),
    "niemeier": ({"roots": "A2^12"}, 72),
    "custom": ({"gram": [[2, 1], [1, 2]]}, 6),
    "construction-a": ({"code": "reed-muller", "m": 3}, 240),
    "construction-b": ({"code": {"code": "repetition", "length": 8}}, 240),
    "direct-sum": ({"parts": ["a2", {"lattice": "d4", "scale": 1}]}, 30),
    "superlattice": ({"sublattice": "d8", "glue": 8 * ["1/2"]}, 240),
}


def command(line, stdin=None):
    arguments = [sys.executable, "-m", "simlab", *line.split()]
    return subprocess.run(arguments, input=stdin, capture_output=True, text=True, check=True).stdout


def test_names():
    released = """Code Codebook Constellation InputError InputWarning Lattice Quantized Quantizer
        Result check_decoder code decoders dequantize lattice load register_channel register_code
        register_decoder register_lattice register_source run"""
    for name in released.split():
        assert name in simlab.__all__
        assert callable(getattr(simlab, name))
    assert simlab.__version__ >= "0.1.0"
    assert issubclass(simlab.InputWarning, UserWarning)
    error = simlab.InputError("why", key="where")
    assert (isinstance(error, ValueError), str(error), error.key) == (True, "why", "where")
    assert simlab.errors.InputError is simlab.InputError


@pytest.mark.parametrize("name", CODES)
def test_codes(name):
    parameters, constants = CODES[name]
    code = simlab.code(name, decoder=None, **parameters)
    n, k, _ = constants
    assert (code.length, code.dimension, code.min_distance) == constants
    assert (code.size, code.rate, code.energy) == (2**k, k / n, 1)
    assert sum(code.weight_distribution.values()) == code.size
    assert not (code.generator.astype(int) @ code.parity_check.T % 2).any()
    messages = np.random.default_rng(0).integers(0, 2, (2, 3, k))
    words = code.encode(messages=messages)
    if name != "punctured":  # Puncturing removes two of the places that hold the message.
        assert np.array_equal(words[..., code.message_positions], messages)
    assert code.draw(count=5, random=np.random.default_rng(0)).shape == (5, n)
    assert {"fast", "exhaustive", "trellis", "hard"} <= set(simlab.decoders(name=name))
    for decoder in ("fast", "exhaustive", "trellis", "hard"):
        twin = code.with_decoder(name=decoder)
        assert (twin.name, twin.decoder, twin.exact) == (code.name, decoder, decoder != "hard")
        assert np.array_equal(twin.closest(received=0.5 - words), 1.0 - 2 * words)
        assert np.array_equal(twin.decode(received=0.5 - words), messages)


@pytest.mark.parametrize("name", LATTICES)
def test_lattices(name):
    parameters, kissing_number = LATTICES[name]
    lattice = simlab.lattice(name, decoder=None, scale=2, **parameters)
    basis, n = lattice.basis, lattice.dimension
    assert lattice.kissing_number == kissing_number
    assert lattice.volume == pytest.approx(np.sqrt(np.linalg.det(basis @ basis.T)))
    gain = lattice.min_norm / lattice.volume ** (2 / n)
    assert lattice.nominal_gain_db == pytest.approx(10 * np.log10(gain))
    assert lattice.scaled(scale=3).min_norm == pytest.approx(9 * lattice.min_norm)
    for decoder in (lattice.decoder, "sphere"):
        points = lattice.with_decoder(decoder).closest(x=basis + 0.01)
        assert np.array_equal(lattice.coordinates(points=points), np.eye(n))
    if n < 16:
        assert len(lattice.shells(max_norm=None)[lattice.min_norm]) == kissing_number


def test_the_papers_decoders():
    for name, decoders in {
        "golay24": ["sextet", "trio"],
        "golay23": ["sextet", "trio"],
        "e8": ["construction-a", "cosets"],
        "leech": ["turyn", "cosets"],
    }.items():
        build = simlab.code if "golay" in name else simlab.lattice
        assert simlab.decoders(name)[0] == "fast"
        for decoder in decoders:
            assert simlab.check_decoder(subject=build(name, decoder=decoder), quick=True) is None


def test_classes():
    assert simlab.Code(generator=[[1, 1]], name="twice").name == "twice"
    lattice = simlab.Lattice(basis=[[2]], name="even")
    pam = simlab.Constellation(lattice=lattice, bits_per_dim=2, receiver="mmse")
    assert (pam.lattice, pam.bits_per_dim, pam.message_bits) == (lattice, 2, 2)
    assert (pam.energy, pam.receiver) == (5, "mmse")
    assert pam.encode(messages=[1, 0]).tolist() == [-3]
    assert pam.decode(received=[-2.9], sigma=0.1).tolist() == [1, 0]
    book = simlab.code("permutation", initial=[1, 2, 3], signs="even")
    assert isinstance(book, simlab.Codebook)
    assert (book.size, book.closest([9, 0.5, 2]).tolist()) == (24, [3, 1, 2])


def test_quantizers():
    x = np.random.default_rng(0).normal(size=(50, 40))
    options = {"bits_per_dim": 3, "group_size": 40, "rotate": True, "seed": 1}
    quantizer = simlab.Quantizer(codebook=simlab.lattice("e8"), **options)
    made = quantizer.quantize(data=x, out=None)
    assert isinstance(made, simlab.Quantized)
    assert (quantizer.bits_per_dim, made.values, made.size) == (3, 2000, len(made.data))
    assert made.bits_per_value == 8 * made.size / 2000
    assert made.mse == pytest.approx(((simlab.dequantize(source=made.data) - x) ** 2).mean())
    assert made.sqnr_db == pytest.approx(10 * np.log10(x.var() / made.mse))
    assert quantizer.quantize(x, "x.slq").data is None
    assert simlab.dequantize("x.slq", out="x.npy") is None
    assert np.load("x.npy").shape == x.shape
    assert quantizer.indices(x=quantizer.points(indices=range(8))).tolist() == [*range(8)]


def test_registering():
    class Poles(simlab.Codebook):
        def __init__(self, length):
            super().__init__(length, size=2, energy=1.0, name="poles")

        def draw(self, count, random):
            return random.choice([-1.0, 1.0], (count, 1)).repeat(self.length, axis=1)

    simlab.register_code(name="poles<n>", aliases=["p<n>"], linear=False)(lambda n: Poles(n))
    simlab.register_decoder(name="sum", code=["poles<n>"], exact=True, design=lambda c: c.length)(
        lambda length, rows: np.sign(rows.sum(axis=1, keepdims=True)).repeat(length, axis=1)
    )
    simlab.register_lattice(name="line", aliases=["rail"])(lambda gap=1: simlab.Lattice([[gap]]))
    simlab.register_decoder("round", lattice="*", exact=False)(lambda _, rows: np.rint(rows))
    simlab.register_channel(name="quiet")(lambda points, sigma, random, gain=1: gain * points)
    simlab.register_source(name="wide")(lambda shape, random, width=1: width * random.random(shape))
    assert simlab.lattice("rail", gap=3).volume == pytest.approx(3)
    assert not simlab.lattice("z1", decoder="round").exact
    sent = {"channel": {"name": "quiet", "gain": -1}, "sweep": {"esn0_db": 0}}
    assert simlab.run(sent | {"schemes": [{"code": "p3"}]}, quiet=True).table["bler"][0] == 1
    quantized = {"kind": "rate-distortion", "source": {"name": "wide", "width": 3}, "theory": False}
    result = simlab.run(quantized | {"schemes": [{"code": "uncoded"}]}, quiet=True)
    assert result.table["mse"][0] == pytest.approx(1.5**2 / 12, rel=0.03)


def test_running_and_results():
    experiment = {
        "name": "mine",
        "kind": "error-rate",
        "seed": 1,
        "channel": "awgn",
        "method": "importance",
        "theory": ["exact", "union", "sphere", "sphere-packing", "limit"],
        "sweep": {"ebn0_db": {"start": 4, "stop": 12, "step": 1}},
        "stop": {
            "block_errors": 500,
            "precision": 0.05,
            "max_blocks": 1e5,
            "max_seconds": 600,
            "floor": 1e-9,
        },
        "schemes": [
            {"code": simlab.code("golay24"), "decoder": "fast", "label": "G"},
            {"code": "uncoded", "method": "monte-carlo", "theory": True},
            {"lattice": "d4", "bits_per_dim": 1, "receiver": "lattice", "scale": 2},
        ],
    }
    options = {"workers": 1, "seed": 2, "fresh": True, "scheduler": None, "quiet": True}
    ran = simlab.run(experiment=experiment, out="here", formats=["svg", "pdf"], **options)
    result = simlab.load(path="here")
    assert isinstance(result, simlab.Result)
    assert result.table.equals(ran.table)
    assert (result.folder, result.experiment["seed"]) == (Path("here"), 2)
    assert {"scheme", "curve", "metric", "ebn0_db", "rate"} <= set(result.theory)
    assert result.plot(metric="bler_2d").axes
    columns = """scheme ebn0_db ebn0_db_low ebn0_db_high baseline gain_db gain_db_low gain_db_high
        nominal_gain_db gap_to_limit_db note"""
    for target in ({"ber": 1e-5}, {"bler": 1e-5}, {"bler_2d": 1e-5, "baseline": "G"}):
        assert set(columns.split()) <= set(result.gain(**target))
    for name in ("ber.svg", "bler.pdf", "report.md", "results.csv", "theory.csv", "run.json"):
        assert Path("here", name).stat().st_size


@pytest.mark.long
def test_commands_on_experiments():
    Path("p.py").write_text(
        "import simlab\nsimlab.register_code('two')(lambda: simlab.Code([[1, 1]]))"
    )
    Path("e.yaml").write_text("sweep: {ebn0_db: '0:1:3'}\nschemes: [code: two]")
    shared = "e.yaml --plugin p.py --seed 4 --set stop.block_errors=300"
    assert "valid" in command(f"check {shared}")
    assert command(f"run {shared} --out o --workers 1 --fresh --format svg --quiet") == ""
    assert "o/ber.pdf" in command("plot o --format pdf")
    assert "all.png" in command("plot o o/results.csv --metric bler --axis ebn0_db -o all.png")
    for target in ("--ber 0.05", "--bler 0.05 --baseline two", "--bler-2d 0.05"):
        assert "two" in command(f"gain o {target}")
    assert "two" in command("list --plugin p.py")
    assert "two (code)" in command("info two --plugin p.py")
    assert "quickstart.yaml" in command("examples mine")
    assert "$schema" in json.loads(command("schema"))
    assert simlab.__version__ in command("--version")
    assert "--scheduler" in command("run --help")


@pytest.mark.long
def test_commands_on_arrays():
    Path("p.py").write_text("")
    assert command("decode z2 - --write coordinates --plugin p.py", "0.9 -2.2") == "1 -2\n"
    np.save("x.npy", x := np.random.default_rng(0).normal(size=(40, 24)))
    command("decode golay24 x.npy --decoder trio --write points --output y.npy")
    assert np.array_equal(np.load("y.npy"), simlab.code("golay24").closest(x))
    options = "--group-size 24 --rotate --seed 3 --plugin p.py"
    for codebook, most in (("--lattice e8 --bits 4", 0.01), ("--code golay24", 0.6)):
        assert "SQNR" in command(f"quantize x.npy -o x.slq {codebook} {options}")
        command("dequantize x.slq -o y.npy --plugin p.py")
        assert ((np.load("y.npy") - x) ** 2).mean() < most
