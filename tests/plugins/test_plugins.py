"""Plugins from outside: installed, in lone files, broken, or at odds with the conventions."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from running import Z, blocks, command, simulate
from scipy import stats
from subjects import with_decoders

import simlab
from simlab.errors import InputWarning
from simlab.plugins import loading

EXAMPLE = Path(__file__).parents[2] / "docs" / "example-plugin"


def load(text):
    Path("mine.py").write_text(f"import numpy as np, simlab\n{text}")
    loading.load_file(Path("mine.py"))


@pytest.mark.long
def test_the_example_really_installs_beside_a_broken_plugin():
    options = ["--no-deps", "--no-build-isolation", "--no-index", "--target", "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, EXAMPLE], check=True)
    (broken := Path("site/broken-1.dist-info")).mkdir()
    (broken / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (broken / "entry_points.txt").write_text("[simlab.plugins]\nbroken = no_such_module\n")
    done = command(
        "run", EXAMPLE / "example.yaml", "--set", "stop.max_blocks=3e4", PYTHONPATH="site"
    )
    assert done.returncode == 0
    assert "plugin broken: left out, as it failed: ModuleNotFoundError" in done.stderr
    assert "The channel is impulsive (share 0.05)" in done.stdout
    table = simlab.load("results/example").table
    assert table["scheme"].unique().tolist() == ["square4", "golay24", "golay24 (chase-hard)"]
    assert not table["exact"].any()


@pytest.mark.long
def test_a_lone_file_is_run_only_when_it_is_named():
    file = EXAMPLE / "simlab_example_plugin.py"
    assert 'unknown channel "impulsive"' in command("check", EXAMPLE / "example.yaml").stderr
    done = command("check", EXAMPLE / "example.yaml", "--plugin", file)
    assert "3: 2, 4, 6 dB" in done.stdout
    assert not Path("results").exists()


def test_the_examples_source_and_lattice():
    load((EXAMPLE / "simlab_example_plugin.py").read_text("utf-8"))
    schemes, source = (
        [{"lattice": "e8-squared", "bits_per_dim": 3}],
        {"name": "student", "freedom": 10},
    )
    (row,) = simulate(schemes, kind="rate-distortion", source=source).table.itertuples()
    # Its variance of 10/8 is estimated from 2^20 values of kurtosis 4.
    assert row.mse * 10 ** (row.sqnr_db / 10) == pytest.approx(1.25, rel=Z * (3 / 2**20) ** 0.5)
    simlab.check_decoder(simlab.code("golay24", decoder="chase-hard"))


def test_a_channel_is_really_used_and_rules_out_what_needs_awgn():
    simlab.register_channel("fading")(
        lambda x, sigma, random: (
            random.rayleigh(0.5**0.5, x.shape) * x + random.normal(0, sigma, x.shape)
        )
    )
    result = simulate(["uncoded"], ebn0_db=10, channel="Fading", stop=blocks(10**5))
    expected = (1 - (10 / 11) ** 0.5) / 2
    assert stats.binomtest(result.table["bit_errors"][0], 10**5, expected).pvalue > 1e-4
    for attempt in (
        lambda: simulate(["uncoded"], ebn0_db=10, channel="fading", method="importance"),
        lambda: simulate(["uncoded"], ebn0_db=10, channel="fading", theory=True),
        lambda: result.gain(ber=0.1),
    ):
        with pytest.raises(simlab.InputError, match="for fading"):
            attempt()
    simlab.register_channel("short")(lambda x, sigma, random: x[1:])
    with pytest.raises(simlab.InputError, match='channel "short" returns shape'):
        simulate(["uncoded"], ebn0_db=10, channel="short")


def test_a_broken_file_is_undone_and_a_clash_costs_only_that_name():
    twice = "simlab.register_code('twice')(lambda: simlab.Code([1, 1]))\n"
    with pytest.warns(InputWarning, match="left out, as it failed at mine.py:3: ZeroDivision"):
        load(f"{twice}1 / 0")
    Path("other.py").write_text(f"import simlab\nsimlab.register_code('golay24')(print)\n{twice}")
    with pytest.warns(InputWarning, match='other.py: a code named "golay24" is already') as caught:
        loading.load_file(Path("other.py"))
    assert len(caught) == 1
    assert (simlab.code("twice").length, simlab.code("golay24").length) == (2, 24)


def test_a_plugin_changes_no_default():
    simlab.register_decoder("mine", code="bch", exact=False)(lambda code, x: np.sign(x))
    assert simlab.code("bch", length=7, dimension=4).decoder == "fast"
    with pytest.raises(simlab.InputError, match='already has a decoder "fast"'):
        simlab.register_decoder("fast", code="bch", exact=False)(lambda code, x: np.sign(x))


@pytest.mark.parametrize(
    ("name", "function", "message"),
    [
        ("golay24", lambda good, x: good.closest(-x), "has the opposite sign convention"),
        ("golay24", lambda good, x: good.closest(x) < 0, "returns bits"),
        ("golay24", lambda good, x: good.decode(x), "returned shape"),
        ("golay24", lambda good, x: x, r"values other than \+1 and −1"),
        ("golay24", lambda good, x: np.sign(x), "words that are not codewords"),
        ("golay24", lambda good, x: good.closest(np.sign(x)), "register it with exact=False"),
        ("golay24", lambda good, x: x[:, 99], "fails: IndexError"),
        ("e8", lambda good, x: np.rint(2 * x) / 2, "not in the lattice"),
        ("e8", lambda good, x: np.rint(x @ np.linalg.inv(good.basis)) @ good.basis, "misses the"),
    ],
)
def test_a_faulty_decoder_is_named_and_not_plotted(name, function, message):
    kind, axis = ("lattice", "vnr_db") if name == "e8" else ("code", "ebn0_db")
    good = getattr(simlab, kind)(name)
    simlab.register_decoder("mine", exact=True, **{kind: name})(lambda _, x: function(good, x))
    with pytest.raises(simlab.InputError, match=f'decoder "mine" of {name} .*{message}'):
        simulate([{kind: name, "decoder": "mine"}], **{axis: 3})
    assert not Path("out").exists()


@pytest.mark.parametrize("kind", ["code", "lattice"])
def test_the_built_in_decoders_conform(kind):
    for subject, decoder in with_decoders(kind, exact_only=False):
        if subject.name != "niemeier":
            assert simlab.check_decoder(subject.build(decoder), quick=True) is None


def test_the_nearest_point_is_called_ml_only_where_it_is():
    simlab.register_channel("laplace")(lambda x, sigma, random: random.laplace(x, sigma))
    simlab.register_decoder("rough", lattice="z2", exact=False)(lambda _, x: np.rint(x))
    qam = {"lattice": "z2", "bits_per_dim": 2}
    for scheme, channel, label in [
        (qam, "awgn", "z2 (2 bit/dim, ML)"),
        (qam, "laplace", "z2 (2 bit/dim, nearest point)"),
        (qam | {"decoder": "rough"}, "awgn", "z2 (2 bit/dim, nearest point, rough)"),
    ]:
        (row,) = simulate([scheme], ebn0_db=0, channel=channel).table.itertuples()
        assert (row.scheme, row.exact) == (label, "ML" in label)
