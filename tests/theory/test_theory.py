"""Formulas and bounds, against direct calculation and against simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from running import Z, blocks, simulate
from scipy import special, stats

import simlab
from simlab.lattices.neighbours import short_vectors, spectrum
from simlab.links.channels.awgn import Awgn
from simlab.theory import formulas, uncoded


@pytest.mark.parametrize("bits", [1, 2, 3, 5])
@pytest.mark.parametrize("sigma", [5, 0.4, 0.03])
def test_pam_against_every_pair_of_levels(bits, sigma):
    levels, total = np.arange(2**bits), 0
    for i, j in np.ndindex(2**bits, 2**bits):
        beyond = stats.norm.sf((abs(i - j) + 0.5) / sigma) * (j not in levels[[0, -1]])
        chance = stats.norm.sf((abs(i - j) - 0.5) / sigma) - beyond
        total += chance * (i ^ i >> 1 ^ j ^ j >> 1).bit_count() / (bits * 2**bits)
    assert uncoded.Block(uncoded.gray_pam(bits, 1), bits, Awgn()).ber(sigma) == pytest.approx(
        total, rel=1e-10, abs=0
    )


@pytest.mark.parametrize(("n", "bits"), [(2, 3), (3, 2), (24, 12), (128, 64), (2048, 1500)])
def test_the_cone_has_its_share_of_directions(n, bits):
    angle = formulas.cone_angle(n, bits)
    step = angle / 10**6
    log_area = special.logsumexp((n - 2) * np.log(np.sin((np.arange(10**6) + 0.5) * step)))
    log_share = log_area + math.log(step) - special.betaln((n - 1) / 2, 0.5)
    assert log_share / math.log(2) == pytest.approx(-bits, abs=1e-5)


def test_the_sphere_packing_bound():
    angle = formulas.cone_angle(24, 12)
    for sigma in (1, 0.7):
        expected = stats.nct.cdf(math.sqrt(23) / math.tan(angle), 23, math.sqrt(24) / sigma)
        assert formulas.sphere_packing_bound(24, angle, 1, sigma) == pytest.approx(expected)
    # QPSK meets it, however far in the tail.
    qpsk = formulas.sphere_packing_bound(2, formulas.cone_angle(2, 2), 1, 0.05)
    assert qpsk == pytest.approx(2 * stats.norm.sf(20), rel=1e-3, abs=0)


def test_the_theta_series_of_leech():
    """The counts are from Conway and Sloane, "Sphere Packings, Lattices and Groups"."""
    shells = spectrum(simlab.lattice("leech"))
    assert shells.norms[:4].tolist() == [32, 48, 64, 80]
    assert shells.counts[:4].tolist() == [196_560, 16_773_120, 398_034_000, 4_629_381_120]


@pytest.mark.parametrize("name", ["z5", "bw16", "construction-a", "construction-b"])
def test_theta_series_agree_with_enumeration(name):
    keys = {"code": "simplex", "m": 3} if "construction" in name else {}
    lattice = simlab.lattice(name, scale=2, **keys)
    series, (listed, _) = spectrum(lattice), short_vectors(lattice)
    common = min(len(series.norms), len(listed.norms))
    assert common >= 2
    np.testing.assert_allclose(series.norms[:common], listed.norms[:common])
    assert np.array_equal(series.counts[:common], listed.counts[:common])
    assert np.count_nonzero(series.norms < listed.reach - 1e-9) == common


@pytest.mark.parametrize(
    ("schemes", "sweep", "curves"),
    [
        (
            [
                {"code": "uncoded", "length": 5},
                {"code": "golay24"},
                {"code": "bch", "length": 31, "dimension": 26},
                {"code": "golay24", "decoder": "hard", "method": "monte-carlo"},
                {"code": "reed-muller", "m": 5, "decoder": "hard", "method": "monte-carlo"},
                {"lattice": "z3", "bits_per_dim": 3},
                {"lattice": "z1", "bits_per_dim": 1, "receiver": "lattice"},
                {"lattice": "e8", "bits_per_dim": 1},
            ],
            {"ebn0_db": [-2, 3, 6, 12]},
            {"exact", "union", "sphere", "sphere-packing"},
        ),
        (
            [{"lattice": name} for name in ("z4", "a2", "e8", "bw16", "leech")],
            {"vnr_db": [-1, 2, 5, 9]},
            {"exact", "union", "sphere"},
        ),
    ],
    ids=["ebn0", "vnr"],
)
@pytest.mark.long
def test_no_simulated_point_is_significantly_outside_its_bounds(schemes, sweep, curves):
    stop = {"precision": 0.03, "max_blocks": 100_000}
    result = simulate(schemes, **sweep, method="importance", theory=True, stop=stop)
    pd.testing.assert_frame_equal(simlab.load("out").theory, pd.read_csv("out/theory.csv"))
    both = result.theory.dropna().merge(result.table, on=["scheme", *sweep])
    assert set(both["curve"]) == curves
    for _, row in both.iterrows():
        low, high = row[f"{row.metric}_low"], row[f"{row.metric}_high"]
        margin = (high - low) / 2 * (Z / 1.96 - 1)
        assert row.curve == "union" or row.rate <= high + margin, row
        assert row.curve.startswith("sphere") or row.rate >= low - margin, row


def test_hard_golay_and_the_limits():
    """The perfect Golay code fails exactly when more than 3 bits flip.

    Shannon's limit at R bits a dimension is Eb/N0 = (4^R − 1)/2R, which is 1 at ½ and 15/4 at 2.
    """
    hard = {"code": "golay23", "decoder": "hard", "theory": "exact"}
    schemes = [hard, "golay24", {"lattice": "z1", "bits_per_dim": 2}]
    result = simulate(schemes, ebn0_db=[4, 20], theory=["limit"], stop=blocks(1))
    theory = result.theory.set_index("ebn0_db")
    p = stats.norm.sf(math.sqrt(2 * 12 / 23 * 10**0.4))
    assert theory["rate"][4] == pytest.approx(stats.binom.sf(3, 23, p), rel=1e-9)
    p = stats.norm.sf(math.sqrt(2 * 12 / 23 * 100))
    assert theory["rate"][20] == pytest.approx(math.comb(23, 4) * p**4, rel=1e-9, abs=0)
    limits = theory[theory["curve"] == "limit"].index.tolist()
    assert limits == pytest.approx([0, 10 * math.log10(15 / 4)], abs=1e-4)
    figure = result.plot("bler")
    labels = [text.get_text() for text in (*figure.legends[0].get_texts(), *figure.axes[0].texts)]
    assert {
        "golay23 (hard): closed form",
        "Shannon limit, 0.5 bit/dim",
        "Shannon limit, 2 bit/dim",
    } < set(labels)


def test_a_curve_that_does_not_apply_is_refused():
    with pytest.raises(simlab.InputError, match="theory: sphere holds only for lattices"):
        simulate(["golay24"], ebn0_db=1, theory=["union", "sphere"])
    with pytest.raises(simlab.InputError, match=r"schemes\[0\].theory: exact holds only"):
        simulate([{"code": "golay24", "theory": "exact"}], ebn0_db=1)
