"""Coding gains, and the report that holds them."""

from pathlib import Path

import numpy as np
import pytest
from reference_figures import figure
from running import Z, command, simulate

import simlab


def sweep(schemes, **keys):
    return simulate(schemes, method="importance", stop={"precision": 0.02, "floor": 1e-13}, **keys)


@pytest.mark.parametrize(
    ("scheme", "axis", "metric", "baseline", "nominal"),
    [
        ({"code": "golay24"}, "ebn0_db", "ber", {"code": "uncoded"}, 4),
        ({"code": "golay24"}, "esn0_db", "ber", {"code": "uncoded"}, 4),
        ({"lattice": "e8"}, "vnr_db", "bler", {"lattice": "z8"}, 2),
        ({"lattice": "leech"}, "vnr_db", "bler", {"lattice": "z24"}, 4),
    ],
)
@pytest.mark.long
def test_independent_gains_at_1e_5_and_1e_12(scheme, axis, metric, baseline, nominal):
    """The gains and their standard errors were made by tests/references/estimate.py.

    Each must lie in simlab's own interval, which allows for both sampling and interpolation. The
    nominal gain is a ratio: a code's rate times its distance, or a lattice's least squared length
    at volume 1.
    """
    result = sweep([scheme, baseline | {"label": "none"}], **{axis: list(range(2, 16))})
    (label,) = scheme.values()
    esn0_to_ebn0_db = 10 * np.log10(2) * (axis == "esn0_db")
    for target in (1e-5, 1e-12):
        expected, error = figure(f"{label} gain in dB at {metric} {target:g}")
        for over in (None, "none"):
            row = result.gain(**{metric: target}, baseline=over).iloc[0]
            assert row.gain_db_low - Z * error < expected < row.gain_db_high + Z * error
            # The 0.05 dB is a regression limit on the interval, which keeps the check above tight.
            assert row.gain_db - 0.05 < row.gain_db_low < row.gain_db
            assert row.gain_db < row.gain_db_high < row.gain_db + 0.05
            assert row.nominal_gain_db == pytest.approx(10 * np.log10(nominal))
            assert row.gap_to_limit_db == pytest.approx(row[axis] + esn0_to_ebn0_db)


@pytest.mark.parametrize(
    ("schemes", "axis"),
    [
        ([{"code": "uncoded", "length": 7}, {"lattice": "z5", "bits_per_dim": 3}], "ebn0_db"),
        ([{"lattice": "z1"}, {"lattice": "z6", "scale": 3}], "vnr_db"),
    ],
)
def test_no_coding_gains_nothing_even_from_a_coarse_sweep(schemes, axis):
    """The true gain is 0. The bounds of 0.5 and 0.15 dB are only regression limits."""
    result = sweep(schemes, **{axis: list(range(0, 30, 3))})
    for metric in ["bler", "bler_2d"] + ["ber"] * (axis == "ebn0_db"):
        for row in result.gain(**{metric: 1e-7}).itertuples():
            assert abs(row.gain_db) < row.gain_db_high - row.gain_db_low < 0.5
            assert abs(row.gain_db) < 0.15
            assert row.nominal_gain_db == pytest.approx(0, abs=1e-9)


def test_rates_per_two_dimensions_do_not_depend_on_the_length():
    result = sweep([{"lattice": "z2"}, {"lattice": "z10"}], vnr_db=3)
    two, ten = result.table.itertuples()
    assert two.bler_2d == pytest.approx(two.bler)
    assert (1 - ten.bler_2d) ** 5 == pytest.approx(1 - ten.bler)
    assert abs(two.bler_2d - ten.bler_2d) < 2 * (ten.bler_2d_high - ten.bler_2d_low)


def test_nothing_is_extrapolated():
    result = simulate(["golay24"], ebn0_db=[2, 3, 12], stop={"max_blocks": 10**4})
    for target in (0.5, 1e-3):  # the point at 12 dB is only a bound
        row = result.gain(bler=target).iloc[0]
        assert np.isnan([row.ebn0_db, row.gain_db, row.gap_to_limit_db]).all()
        assert row.note.startswith("not bracketed")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "exactly one target"),
        ({"ber": 0.1, "bler": 0.1}, "exactly one target"),
        ({"bler": 0}, "between 0 and 1"),
        ({"ber": 0.1}, "no scheme of this run carries bits"),
        ({"bler": 0.1, "baseline": "e9"}, "unknown baseline"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(simlab.InputError, match=message):
        simulate([{"lattice": "e8"}], vnr_db=0).gain(**keys)


@pytest.mark.long
def test_the_command_and_the_report_show_the_same_table():
    result = sweep([{"code": "golay24", "label": "a|b *c* <i> $x$ [d](e)"}], ebn0_db=[5, 6, 7])
    gain = f"{result.gain(ber=1e-5)['gain_db'][0]:.2f} ["
    assert gain in command("gain", "out", "--ber", "1e-5").stdout
    report = Path("out/report.md").read_text("utf-8")
    (line, *_) = [line for line in report.splitlines() if "uncoded BPSK" in line]
    assert line.startswith(r"| a\|b \*c\* \<i\> \$x\$ [d\](e) | ")
    assert gain in line
    assert "simlab.run(" in report
