"""Simulated rates and second moments against closed forms and other people's figures."""

import numpy as np
import pytest
from running import FALSE_ALARM, Z, blocks, simulate
from scipy import stats

PLENTY = {"block_errors": 3000, "max_blocks": 10**7}


def assert_agrees(row, name, expected, uncertainty=0.0):
    """Within the count's own deviation, and the reference's relative `uncertainty`.

    A block's share of wrong bits lies in [0, 1], so its variance is at most its mean.
    """
    deviation = np.hypot(np.sqrt(expected / row.blocks), uncertainty * expected)
    assert getattr(row, name) == pytest.approx(expected, abs=Z * deviation)


def test_noise_levels():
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
    """The references are estimates by conditional sampling, good to 0.3%."""
    table = simulate(["golay24"], ebn0_db=[2, 4, 6], stop=PLENTY).table
    references = [(4.86e-2, 1.625e-2), (1.871e-3, 6.240e-4), (5.867e-6, 1.956e-6)]
    for row, (bler, ber) in zip(table.itertuples(), references, strict=True):
        assert_agrees(row, "bler", bler, 0.003)
        assert_agrees(row, "ber", ber, 0.003)


def test_soft_golay_against_kaiserslautern():
    """Frames for 200 errors, from Scholl and Helmling's channel-codes database (2014)."""
    frames = {-2: 356, 0: 771, 1.5: 2358, 3: 17958, 5: 1354292}
    for row in simulate(["golay24"], ebn0_db=list(frames), stop=PLENTY).table.itertuples():
        ours = [row.block_errors, row.blocks - row.block_errors]
        assert stats.chi2_contingency([ours, [200, frames[row.ebn0_db] - 200]]).pvalue > FALSE_ALARM


@pytest.mark.parametrize(
    ("name", "references"), [("e8", [1.846e-2, 3.880e-4]), ("leech", [7.68e-3, 4.964e-6])]
)
def test_lattices(name, references):
    table = simulate([{"lattice": name}], vnr_db=[2, 4], stop=PLENTY).table
    for row, bler in zip(table.itertuples(), references, strict=True):
        assert_agrees(row, "bler", bler, 0.003)
    assert table[["bit_errors", "ber", "ber_low", "ber_high"]].isna().all(axis=None)


def test_a_lattice_in_a_subspace_has_its_true_dimension():
    """A1 is a scaled Z, and A3 a rotated D3."""
    schemes = [{"lattice": name} for name in ("a1", "a3", "d3")]
    a1, a3, d3 = simulate(schemes, vnr_db=1, stop=PLENTY).table.itertuples()
    assert_agrees(a1, "bler", 2 * stats.norm.sf(np.sqrt(np.pi * np.e / 2 * 10**0.1)))
    assert_agrees(a3, "bler", d3.bler, d3.block_errors**-0.5)


def test_a_permutation_code_with_two_words_is_bpsk():
    scheme = {"code": "permutation", "initial": [-3, 3]}
    (row,) = simulate([scheme], ebn0_db=3, stop=PLENTY).table.itertuples()
    assert_agrees(row, "bler", 0.02288)


def test_the_cubic_lattice_at_any_scale():
    schemes = [{"lattice": "z8", "scale": scale} for scale in (1, 0.3, 1e-20)]
    for row in simulate(schemes, vnr_db=[0, 4], stop=PLENTY).table.itertuples():
        per_coordinate = 2 * stats.norm.sf(np.sqrt(np.pi * np.e / 2 * 10 ** (row.vnr_db / 10)))
        assert_agrees(row, "bler", 1 - (1 - per_coordinate) ** 8)


@pytest.mark.parametrize(
    ("scheme", "nsm", "uncertainty"),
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
        ({"lattice": "construction-a", "code": "golay24"}, 0.06628, 1e-5),
        ({"lattice": "e8"}, 929 / 12960, 0),
        ({"lattice": "leech"}, 0.065751, 2e-6),
    ],
    ids=str,
)
def test_second_moments(scheme, nsm, uncertainty):
    """Exact values are Conway and Sloane's, and Agrell and Allen's. The others are measurements."""
    (row,) = simulate([scheme], kind="second-moment").table.itertuples()
    deviation = np.hypot((row.nsm_high - row.nsm_low) / (2 * 1.96), uncertainty)
    assert deviation < 5e-5
    assert row.nsm == pytest.approx(nsm, abs=Z * deviation)
    assert row.gain_db == pytest.approx(10 * np.log10(1 / 12 / row.nsm))
    assert row.gain_db_low < row.gain_db < row.gain_db_high
