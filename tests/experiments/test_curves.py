"""Simulated rates and second moments against closed forms and other people's figures."""

import numpy as np
import pytest
from reference_figures import figure
from running import FALSE_ALARM, Z, blocks, simulate
from scipy import stats

PLENTY = {"block_errors": 3000, "max_blocks": 10**7}


def assert_agrees(row, name, expected, standard_error=0.0):
    """Allow for the count's own deviation, and for the `standard_error` of `expected`.

    A block's share of wrong bits lies in [0, 1], so its variance is at most its mean.
    """
    deviation = np.hypot(np.sqrt(expected / row.blocks), standard_error)
    assert getattr(row, name) == pytest.approx(expected, abs=Z * deviation)


def test_noise_levels():
    """A code of rate R has σ² = 1/(2R·Eb/N0), and a lattice has σ² = volume^(2/n)/(2πe·VNR)."""

    def sigma(scheme, **axis):
        return simulate([scheme], **axis, stop=blocks(1)).table["sigma"][0]

    assert sigma("golay24", ebn0_db=3) == pytest.approx(0.7079, abs=5e-5)  # as in AFF3CT
    assert sigma("golay24", esn0_db=3 + 10 * np.log10(0.5)) == pytest.approx(0.7079, abs=5e-5)
    assert sigma({"lattice": "leech"}, vnr_db=0) == pytest.approx(np.sqrt(8 / (2 * np.pi * np.e)))


@pytest.mark.parametrize("axis", ["ebn0_db", "esn0_db"])
def test_uncoded_and_soft_repetition(axis):
    schemes = ["uncoded"] + [{"code": "repetition", "length": 5}] * (axis == "ebn0_db")
    for row in simulate(schemes, **{axis: [-5, 3, 7]}, stop=PLENTY).table.itertuples():
        assert_agrees(row, "ber", stats.norm.sf(np.sqrt(2 * 10 ** (getattr(row, axis) / 10))))


@pytest.mark.parametrize(("length", "fours_corrected"), [(23, 0), (24, 1771)])
def test_hard_golay(length, fours_corrected):
    scheme = {"code": f"golay{length}", "decoder": "hard"}
    for row in simulate([scheme], ebn0_db=[1, 4, 6], stop=PLENTY).table.itertuples():
        p = stats.norm.sf(np.sqrt(2 * 12 / length * 10 ** (row.ebn0_db / 10)))
        failure = stats.binom.sf(3, length, p) - fours_corrected * p**4 * (1 - p) ** (length - 4)
        assert_agrees(row, "bler", failure)


def test_soft_golay():
    """The figures and their standard errors were made by tests/references/estimate.py."""
    for row in simulate(["golay24"], ebn0_db=[2, 4, 6], stop=PLENTY).table.itertuples():
        for name in ("bler", "ber"):
            assert_agrees(row, name, *figure(f"golay24 {name} at {row.ebn0_db:g} dB"))


def test_soft_golay_against_kaiserslautern():
    """Frames for 200 errors, from Scholl and Helmling's channel-codes database (2014)."""
    frames = {-2: 356, 0: 771, 1.5: 2358, 3: 17958, 5: 1354292}
    for row in simulate(["golay24"], ebn0_db=list(frames), stop=PLENTY).table.itertuples():
        ours = [row.block_errors, row.blocks - row.block_errors]
        assert stats.chi2_contingency([ours, [200, frames[row.ebn0_db] - 200]]).pvalue > FALSE_ALARM


@pytest.mark.parametrize("name", ["e8", "leech"])
@pytest.mark.long
def test_lattices(name):
    """The figures and their standard errors were made by tests/references/estimate.py."""
    table = simulate([{"lattice": name}], vnr_db=[2, 4], stop=PLENTY).table
    for row in table.itertuples():
        assert_agrees(row, "bler", *figure(f"{name} bler at {row.vnr_db:g} dB"))
    assert table[["bit_errors", "ber", "ber_low", "ber_high"]].isna().all(axis=None)


def test_a_lattice_in_a_subspace_has_its_true_dimension():
    """A1 is a scaled Z, and A3 a rotated D3."""
    schemes = [{"lattice": name} for name in ("a1", "a3", "d3")]
    a1, a3, d3 = simulate(schemes, vnr_db=1, stop=PLENTY).table.itertuples()
    assert_agrees(a1, "bler", 2 * stats.norm.sf(np.sqrt(np.pi * np.e / 2 * 10**0.1)))
    assert_agrees(a3, "bler", d3.bler, d3.bler / np.sqrt(d3.block_errors))


def test_a_permutation_code_with_two_words_is_bpsk():
    scheme = {"code": "permutation", "initial": [-3, 3]}
    (row,) = simulate([scheme], ebn0_db=3, stop=PLENTY).table.itertuples()
    assert_agrees(row, "bler", stats.norm.sf(np.sqrt(2 * 10**0.3)))


def test_the_cubic_lattice_at_any_scale():
    schemes = [{"lattice": "z8", "scale": scale} for scale in (1, 0.3, 1e-20)]
    for row in simulate(schemes, vnr_db=[0, 4], stop=PLENTY).table.itertuples():
        per_coordinate = 2 * stats.norm.sf(np.sqrt(np.pi * np.e / 2 * 10 ** (row.vnr_db / 10)))
        assert_agrees(row, "bler", 1 - (1 - per_coordinate) ** 8)


@pytest.mark.parametrize(
    ("scheme", "nsm", "standard_error"),
    [
        ({"lattice": "z3"}, 1 / 12, 0),
        ({"lattice": "d4", "scale": 0.3}, 0.0766032, 0),
        ({"lattice": "a2"}, 0.0801875, 0),
        ({"lattice": "a3*"}, 0.0785433, 0),
        ({"lattice": "d5*"}, 0.0756254, 0),
        ({"lattice": "e6"}, 0.0743467, 0),
        ({"lattice": "e6*"}, 0.0742437, 0),
        ({"lattice": "e7"}, 0.0732306, 0),
        ({"lattice": "e7*"}, 0.0731165, 0),
        ({"lattice": "k12"}, 0.0700956, 0),
        ({"lattice": "bw16"}, 0.0682976, 0),
        (
            {"lattice": "construction-a", "code": "golay24"},
            *figure("construction-a of golay24 second moment"),
        ),
        ({"lattice": "e8"}, 929 / 12960, 0),
        ({"lattice": "leech"}, *figure("leech second moment")),
    ],
    ids=str,
)
def test_second_moments(scheme, nsm, standard_error):
    """Exact values are Conway and Sloane's, and Agrell and Allen's.

    The two that have a standard error were made by tests/references/estimate.py.
    """
    (row,) = simulate([scheme], kind="second-moment").table.itertuples()
    deviation = np.hypot((row.nsm_high - row.nsm_low) / (2 * 1.96), standard_error)
    assert deviation < 5e-5  # This is a regression limit on the default precision.
    assert row.nsm == pytest.approx(nsm, abs=Z * deviation)
    assert row.gain_db == pytest.approx(10 * np.log10(1 / 12 / row.nsm))
    assert row.gain_db_low < row.gain_db < row.gain_db_high
