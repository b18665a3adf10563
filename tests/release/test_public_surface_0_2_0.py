"""A program written against release 0.2.0, which every later release must run as it stands.

It uses every public name, argument, flag and key that this release added to 0.1.0. Add to it; never
edit it to pass.
"""

import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import simlab

HAMMING = {"code": "hamming", "m": 3}
CODES = [
    ("golay24", {"standard": "m17"}, (24, 12, 8)),
    ("golay24", {"standard": "irig106"}, (24, 12, 8)),
    ("golay24", {"standard": "ale"}, (24, 12, 8)),
    ("golay24", {"standard": "ax100"}, (24, 12, 8)),
    ("golay23", {"standard": "codec2"}, (23, 12, 7)),
    ("reed-muller", {"m": 4, "order": 2}, (16, 11, 4)),
    ("bch", {"length": 15, "dimension": 7, "primitive_polynomial": 0x19}, (15, 7, 5)),
    ("cyclic", {"length": 19, "polynomial": 0x107}, (19, 11, 4)),
    ("qr", {"length": 17}, (17, 9, 5)),
    ("convolutional", {"polynomials": [5, 7], "dimension": 6, "termination": "zero"}, (16, 6, 5)),
    ("extended", {"parent": HAMMING}, (8, 4, 4)),
    ("shortened", {"parent": HAMMING, "by": 1}, (6, 3, 3)),
    ("dual", {"parent": HAMMING}, (7, 3, 4)),
]
DECODERS = ["search", "bounded", {"name": "osd", "order": 1}, {"name": "chase", "flips": 2}]


def command(line, *more, stdin=None):
    arguments = [sys.executable, "-m", "simlab", *line.split(), *more]
    return subprocess.run(arguments, input=stdin, capture_output=True, text=True, check=True).stdout


def test_names():
    for name in ("Modulation", "Observation", "bound", "modulation", "register_modulation"):
        assert name in simlab.__all__
        assert callable(getattr(simlab, name))
    assert simlab.__version__ >= "0.2.0"


@pytest.mark.parametrize(("name", "parameters", "constants"), CODES)
def test_codes(name, parameters, constants):
    code = simlab.code(name, **parameters)
    assert (code.length, code.dimension, code.min_distance) == constants
    messages = np.random.default_rng(0).integers(0, 2, (5, code.dimension))
    words = code.encode(messages)
    for decoder in DECODERS:
        twin = code.with_decoder(decoder)
        assert twin.exact == (decoder == "search")
        assert np.array_equal(twin.decode(0.5 - words), messages)
    for method in ("exact", "max-log"):
        assert np.array_equal(code.soft_decode(llrs=2.0 - 4 * words, method=method) < 0, words)


def test_conventions_of_received_values():
    code = simlab.code("repetition", length=3)
    ones = {"signed": [-2, 1, -2], "inverted": [2, -1, 2], "bits": [1, 0, 1]}
    for values, received in ones.items():
        assert code.decode(received=received, values=values).tolist() == [1]
    found = code.closest(received=[7, 2, 7], values="unsigned", full_scale=7)
    assert found.tolist() == [-1, -1, -1]


def test_a_word_beyond_the_radius_keeps_its_signs():
    received = np.ones(24)
    received[:4] = -1
    assert np.array_equal(simlab.code("golay24", decoder="bounded").closest(received), received)


def test_lattices():
    d4, x = simlab.lattice("d4"), [0.6, 0.1, -0.2, 1.9]
    assert d4.closest(x=x, weights=[1, 1, 0.1, 1]).tolist() == [1, 0, -1, 2]
    assert len(d4.within(x=[1, 0, 0, 0], squared_radius=1)) == 8
    assert simlab.lattice("tcq", states=4, dimension=8).volume == pytest.approx(16)
    assert simlab.Constellation(simlab.lattice("e8"), bits_per_dim=1.5).message_bits == 12
    Path("basis.csv").write_text("x;y;z\n2;0,5;9\n0;3;9\n")
    keys = {"format": "table", "header": True, "columns": "x,y", "decimal": "comma"}
    lattice = simlab.lattice("custom", basis={"file": "basis.csv", "transpose": True, **keys})
    assert lattice.basis.tolist() == [[2, 0], [0.5, 3]]


def test_modulations_and_bounds():
    names = ["bpsk", "qpsk", "8psk", "256psk", "4pam", "64pam", "16-QAM", "4096qam"]
    assert [simlab.modulation(name).bits_per_symbol for name in names] == [1, 2, 3, 8, 2, 6, 4, 12]
    keying = simlab.Modulation(points=[0, 1], name="ook")
    assert (keying.name, keying.points.real.tolist()) == ("ook", [0, pytest.approx(2**0.5)])
    symbols = keying.modulate(bits=[1, 0])
    llrs = keying.llrs(received=2 * symbols, sigma=1, gains=2, method="max-log")
    assert llrs.tolist() == pytest.approx([-4, 4])
    low, estimate, high = (
        simlab.bound(name=name, length=128, dimension=64, ebn0_db=2)
        for name in ("metaconverse", "normal", "rcu")
    )
    assert low < estimate < high


def test_quantizers():
    x, e8 = np.random.default_rng(0).normal(size=(100, 64)), simlab.lattice("e8")
    made = simlab.Quantizer(e8, coding="entropy", sqnr_db=20).quantize(x, workers=1, quiet=True)
    assert made.sqnr_db >= 20
    made = simlab.Quantizer(e8, 2.5, coding="framed", frame=256).quantize({"x": x, "y": x[0]})
    assert np.array_equal(simlab.dequantize(made.data)["y"], x[0])
    rows = simlab.dequantize(made.data, part=slice(2, 5), name="x", workers=1, quiet=True)
    assert rows.shape == (3, 64)


def test_registering():
    simlab.register_modulation(name="skewed")(lambda top=3: [top, -1])
    simlab.register_channel("halved")(
        lambda points, sigma, random: simlab.Observation(values=points / 2, gains=0.5)
    )
    simlab.register_decoder("level", code="uncoded", exact=False, cost=lambda code, level=0: 9)(
        lambda code, rows, level=0: np.where(rows < level, -1.0, 1.0)
    )
    rounded = simlab.register_decoder(
        "round", lattice="z2", exact=True, weighted=lambda lattice, rows, weights: np.rint(rows)
    )
    rounded(lambda lattice, rows: np.rint(rows))
    schemes = [
        {"code": "uncoded", "decoder": {"name": "level", "level": 0.01}},
        {"code": "golay24", "modulation": {"name": "skewed", "top": 2}},
        {"lattice": "z2", "decoder": "round", "bits_per_dim": 2},
    ]
    experiment = {"channel": "halved", "sweep": {"ebn0_db": 9}, "stop": {"max_blocks": 500}}
    result = simlab.run(experiment | {"schemes": schemes}, formats=[], quiet=True)
    assert result.table["block_errors"].tolist() == [0, 0, 0]


def test_running_and_results():
    look = {"style": "ieee", "size": [4, 3], "title": "T", "legend": "below"}
    look |= {"xlim": [0, 6], "ylim": [1e-5, 1]}
    experiment = {
        "sweep": {"ebn0_db": "0:3"},
        "plot": look,
        "modulation": "qpsk",
        "demapper": "max-log",
        "interleave": True,
        "theory": ["capacity", "normal", "metaconverse", "rcu"],
        "schemes": [{"code": "golay24", "decoder": "osd", "for_each": {"decoder.order": [0, 1]}}],
    }
    result = simlab.run(experiment, "here", formats=["html"], quiet=True)
    table = result.table
    assert set(zip(table["channel"], table["modulation"], strict=True)) == {("awgn", "qpsk")}
    assert (table["bler_ml_low"] <= table["bler"]).all()
    assert "gap_to_capacity_db" in result.gain(bler=0.1)
    assert Path("here/report.html").stat().st_size
    assert result.plot("bler", **look).get_size_inches().tolist() == [4, 3]
    figure, axes = plt.subplots()
    assert result.plot(metric="ber", ax=axes) is figure


@pytest.mark.long
def test_commands_on_experiments():
    Path("e.yaml").write_text("sweep: {ebn0_db: '0:1:3'}\nschemes: [code: golay24]")
    command("run e.yaml --out o --format html")
    look = "--style ieee --size 4,3 --title T --xlim 0 4 --ylim 1e-4,1 --legend none"
    assert "all.svg" in command(f"plot o -o all.svg {look}")
    assert "all.html" in command("plot o -o all.html")
    for kind, mark in {"csv": "gain_db", "markdown": "|", "latex": "tabular", "text": "dB"}.items():
        assert mark in command(f"gain o --bler 0.05 --format {kind}")
    for flag in ("--ebn0-db", "--ebn0"):
        assert "rcu" in command(f"bound rcu --length 128 --dimension 64 {flag} 0:2")
    assert "0x13" in command("info", "{code: bch, length: 15, dimension: 7}")


@pytest.mark.long
def test_commands_on_arrays():
    m17 = "{code: golay24, standard: m17}"
    assert command("decode", m17, "-", "--distance", stdin="D7880C") == "D78 8 2\n"
    Path("x.csv").write_text("id;y\n1;7\n2;2,5\n3;7\n")
    reading = "--format table --header --columns y --decimal comma --transpose"
    assert "2.5" in command(f"check x.csv {reading}")
    options = f"{reading} --values unsigned --full-scale 7 --output-format csv".split()
    three = ["{code: repetition, length: 3}", "x.csv", *options]
    assert command("decode", *three, "--decoder", "{name: osd, order: 1}") == "1\n"
    assert command("decode", *three, "--write", "codewords") == "1,1,1\n"
    assert command("decode", *three, "--write", "llrs").startswith("-1.71")
    np.save("x.npy", x := np.random.default_rng(0).normal(size=(100, 64)))
    for options in ("--coding entropy --sqnr 20", "--coding framed --bits 4 --frame 256"):
        assert command(f"quantize x.npy -o x.slq --lattice e8 {options} --workers 1 --quiet") == ""
        command("dequantize x.slq -o y.npy --part 2:50 --workers 1 --quiet")
        assert ((np.load("y.npy") - x[2:50]) ** 2).mean() < 0.012
    np.savez("x.npz", x=x, y=x[0])
    command("quantize x.npz -o x.slq --lattice e8")
    command("dequantize x.slq -o y.npy --name y")
    assert np.array_equal(np.load("y.npy"), x[0])
