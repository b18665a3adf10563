"""MSE against rate: known values, the bound, and rates that a real coder could reach."""

import numpy as np
import pytest
from oracles import LatticeOracle
from reference_figures import figure
from running import Z, measured, simulate

import simlab
from simlab.formats.requests import Request
from simlab.quantizing.codings.ideal import model_for
from simlab.quantizing.sources import FileSource

GOLAY_LATTICE = {"lattice": "construction-a", "code": "golay24"}


def curves(schemes, rates=None, **keys):
    sweep = {"sweep": {"bits_per_dim": rates}} if rates else {}
    return simulate(schemes, kind="rate-distortion", **sweep, **{"theory": False} | keys)


def test_entropy_coded_gaps_at_4_bits():
    """At a high rate the gap is 10·log10(2πeG).

    The exact values of G are Conway and Sloane's, and Agrell and Allen's for K12. Leech's and its
    standard error were made by tests/references/estimate.py.
    """
    table = curves([{"lattice": name} for name in ("z8", "e8", "leech", "a2", "k12")], 4).table
    leech = figure("leech second moment")
    nsm = np.array([1 / 12, 929 / 12960, leech.value, 5 / (36 * np.sqrt(3)), 0.0700956])
    errors_db = 10 * np.log10(1 + np.array([0, 0, leech.standard_error, 0, 0]) / nsm)
    deviations = np.hypot((table["gap_db_high"] - table["gap_db"]) / 1.96, errors_db)
    assert (abs(table["gap_db"] - 10 * np.log10(2 * np.pi * np.e * nsm)) < Z * deviations).all()
    assert deviations[:3].max() * Z < 0.05  # This is a regression limit on the default precision.
    np.testing.assert_allclose(table["bits_per_dim"], 4, atol=0.02)


@pytest.mark.parametrize("source", ["gaussian", "laplace", "uniform"])
@pytest.mark.long
def test_no_point_beats_the_bound(source):
    schemes = [{"lattice": "z1"}, {"lattice": "e6*"}, {"lattice": "leech"}, "golay24"]
    schemes += [{"lattice": "e8", "coding": "fixed", "bits_per_dim": [1, 6]}]
    table = curves(schemes, [0.5, 1.5, 6], source=source, samples=10_000).table
    # The bound itself is a gap of 0. The margin above it is only a regression limit.
    assert (table["gap_db_low"] > 0.2).all()
    np.testing.assert_allclose(table["bits_per_dim"], table["target_bits_per_dim"], atol=0.06)
    assert set(table["bound"]) == {"rate-distortion" if source == "gaussian" else "shannon-lower"}


def test_fixed_rates():
    """Golay's figures and their standard errors were made by tests/references/estimate.py.

    The MSE of the best uniform quantizer with four levels is from Max's table (1960). The bounds
    for E8 and Leech are only regression limits, set just above what simlab reaches.
    """
    schemes = [{"lattice": name, "coding": "fixed"} for name in ("z1", "e8", "leech")]
    z, e8, leech, golay = curves([*schemes, "golay24"], 2).table.itertuples()
    assert z.mse == pytest.approx(0.1188, abs=Z * (z.mse_high - z.mse) / 1.96)
    assert e8.mse_high < 0.106
    assert leech.mse_high < 0.087
    mse, error = figure("golay24 quantizer mse")
    deviation = np.hypot((golay.mse_high - golay.mse) / 1.96, error)
    assert golay.mse == pytest.approx(mse, abs=Z * deviation)
    # The scale is fitted to 2^18 values, in blocks of 24.
    scale, error = figure("golay24 quantizer scale")
    of_one_block = figure("golay24 quantizer scale deviation of one block").value
    deviation = np.hypot(of_one_block / np.sqrt(2**18 // 24), error)
    assert golay.scale == pytest.approx(scale, abs=Z * deviation)
    assert [row.bits_per_dim for row in (z, e8, leech, golay)] == [2, 2, 2, 0.5]


@pytest.mark.parametrize(
    "keys",
    [
        {"name": "z1"},
        {"name": "d3", "scale": 0.7},
        {"name": "e8"},
        {"name": "d4*"},
        {"name": "construction-a", "code": "hamming", "m": 3},
        {"name": "a2"},
        {"name": "custom", "basis": [[1, 0.3, 0], [0.2, 2.1, 0.4], [0.1, 0, 0.37]]},
    ],
    ids=lambda keys: keys["name"],
)
@pytest.mark.parametrize(("spread", "shape"), [(0.15, 2), (0.55, 2), (1, 6)])
def test_a_models_probabilities_sum_to_one(keys, spread, shape):
    lattice = simlab.lattice(keys["name"], **{k: v for k, v in keys.items() if k != "name"})
    reach = 8 if lattice.dimension == 8 else 14 if lattice.dimension == 7 else 60
    half = LatticeOracle(lattice.basis).short_vectors(reach, 200_000)
    points = np.vstack([0 * half[0], half, -half])
    bits = model_for(lattice).bits(points, {"spread": spread, "shape": shape})
    assert 1 - 1e-6 < np.exp2(-bits).sum() < 1 + 1e-12


def test_the_scalar_baselines():
    """Max's table (1960), and the 1.53 dB of a uniform quantizer at a high rate."""
    result = curves([{"lattice": "z1"}], 4, samples=100, theory=True)
    curve = dict(iter(result.theory.groupby("curve")))
    lloyd_max = [0.3634, 0.1175, 0.03454, 0.009497]
    np.testing.assert_allclose(curve["Lloyd–Max"]["mse"], lloyd_max, rtol=1e-3)
    last = curve["entropy-coded scalar"].iloc[-1]
    assert 10 * np.log10(last.mse * 4**last.bits_per_dim) == pytest.approx(1.533, abs=0.01)
    for metric in ("mse", "gap_db"):
        legend = [text.get_text() for text in result.plot(metric).legends[0].get_texts()]
        assert legend[1:] == ["Lloyd–Max", "entropy-coded scalar", "rate-distortion bound"]


def test_a_file_is_scored_in_its_own_units():
    """Entropy coding at 2 bits leaves an MSE near 2πeG/16, where G = 929/12960 for E8.

    The MSE at a fixed rate has no independent source. It is simlab's own, kept to catch a change.
    """
    expected = [2 * np.pi * np.e * 929 / 12960 / 16, 0.0965]
    data = np.random.default_rng(0).normal(3, 5, (200, 400)).astype(np.float32)
    schemes, tables = [{"lattice": "e8"}, {"lattice": "e8", "coding": "fixed"}], []
    for factor in (1, 1 / 8):
        np.save("x.npy", data * factor)
        tables.append(curves(schemes, 2, source={"file": "x.npy"}, theory=True, fresh=False).table)
    # 8,000 blocks are scored, whose errors deviate by less than their mean.
    np.testing.assert_allclose(tables[0]["mse"] / 25, expected, rtol=Z / 8000**0.5)
    np.testing.assert_allclose(tables[1]["mse"] * 64, tables[0]["mse"], rtol=0.02)
    assert tables[0]["samples"].tolist() == [8000, 8000]
    assert set(tables[0]["bound"]) == {"gaussian"}


def test_an_outlier_that_is_not_scored_does_not_flatter_the_sqnr():
    data = np.random.default_rng(0).normal(size=80_000)
    data[:2] = 1000, -1000  # the first block tunes
    np.save("x.npy", data)
    (row,) = curves([{"lattice": "e8"}], 6, source={"file": "x.npy"}).table.itertuples()
    assert row.mse * 10 ** (row.sqnr_db / 10) == pytest.approx(1, abs=Z * (2 / 64_000) ** 0.5)
    assert row.gap_db_low > 0


def test_a_files_tuning_blocks_are_never_scored():
    np.save("x.npy", np.arange(803))
    source, random = FileSource(Request.of("x.npy")), np.random.default_rng(0)
    tuning, scoring = (
        set(source.draw(range(source.most(8, purpose)), 8, random, purpose)[:, 0])
        for purpose in ("tuning", "scoring")
    )
    assert (len(tuning), len(scoring), len(tuning | scoring)) == (20, 80, 100)


@pytest.mark.parametrize(
    ("scheme", "keys", "message"),
    [
        (
            {"lattice": "e8", "coding": "fixed"},
            {"rates": 1.5},
            "whole number from 1 to 16, not 1.5",
        ),
        ({"code": "golay24", "bits_per_dim": 1}, {}, "has 0.5 bits per dimension"),
        ({"code": "golay24", "coding": "entropy"}, {}, "its rate is fixed"),
        ({"lattice": "e8"}, {}, "needs rates"),
        ({"lattice": "e8", "receiver": "ml"}, {"rates": 1}, "belongs to kind: error-rate"),
        ("golay24", {"source": "gausian"}, 'source: unknown source "gausian"; did you mean'),
        ("golay24", {"source": {"path": "x"}}, "source: needs the key file, or name"),
        ("golay24", {"source": {"file": "few.npy"}}, "holds 4 blocks of 24"),
        ("golay24", {"source": {"file": "nan.npy"}}, r"the value at \[1\] is nan"),
    ],
)
def test_refusals(scheme, keys, message):
    np.save("few.npy", np.arange(100))
    np.save("nan.npy", [0, np.nan])
    with pytest.raises(simlab.InputError, match=message):
        curves([scheme], **keys)


def test_a_source_file_that_changes_during_a_run_ends_it():
    random = np.random.default_rng(0)
    np.save("x.npy", random.normal(size=9999))
    source = FileSource(Request.of("x.npy"))
    source.draw(range(10), 8, random, "scoring")
    np.save("x.npy", random.normal(size=999))
    with pytest.raises(simlab.InputError, match="was changed while it was being read"):
        source.draw(range(10), 8, random, "scoring")


def test_the_codings_of_files_are_measured_too():
    """The limits are what a file of a million values must reach, at 2 bits."""
    tcq = {"lattice": "tcq", "states": 256, "dimension": 1024}
    framed = {"lattice": "leech", "coding": "framed", "frame": 768}
    table = curves([framed], 2, samples=20_000).table
    assert table[["scheme", "bits_per_dim", "samples"]].to_numpy().tolist() == [
        ["leech (frames of 768)", 2, 625]
    ]
    assert 0.0625 < table["mse_low"][0] < table["mse_high"][0] < 0.0740
    assert 0.0625 < curves([tcq], 2, samples=500).table["mse_high"][0] < 0.0675


@pytest.mark.long
def test_a_stored_setting_is_enough_to_carry_on():
    schemes = [{"lattice": "d4"}, {"lattice": "e8", "coding": "framed", "frame": 64}]
    whole = measured(curves(schemes, 2, source="uniform", samples=9000))
    curves(schemes, 2, source="uniform", samples=3000)
    assert measured(curves(schemes, 2, source="uniform", samples=9000, fresh=False)).equals(whole)


@pytest.mark.parametrize("bits", [1, 2])
@pytest.mark.long
def test_a_flat_source_gets_about_the_error_of_equal_cells(bits):
    """2^b equal cells leave 4^−b of the variance. A cell centred on the mean leaves far more."""
    (row,) = curves([{"lattice": "z1"}], bits, source="uniform").table.itertuples()
    assert row.mse == pytest.approx(4.0**-bits, rel=0.07)
    assert row.bits_per_dim == pytest.approx(bits, abs=0.02)
