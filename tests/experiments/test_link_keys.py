"""The keys that choose a scheme's link, and what tables and plots then say of it."""

import numpy as np
import pytest
import textbook as book
from running import LINKS, blocks, measured, simulate
from scipy import optimize

import simlab

RICIAN = {"name": "rician", "k_factor_db": 6, "coherence": 4}


def brief(schemes, **keys):
    sweep = {} if {"esn0_db", "vnr_db", "probability"} & set(keys) else {"ebn0_db": 2}
    return simulate(schemes, stop=blocks(300), **sweep | keys)


def legend(result):
    return [text.get_text() for text in result.plot("bler").legends[0].get_texts()]


@pytest.mark.parametrize("axis", LINKS)
@pytest.mark.long
def test_counts_are_the_same_with_more_workers_after_resuming_and_from_the_stored_run(axis):
    def run(experiment, out, workers):
        return simlab.run(experiment, out, workers=workers, formats=[], quiet=True)

    whole = run(LINKS[axis] | {"stop": blocks(5000)}, "whole", 1)
    run(LINKS[axis] | {"stop": blocks(1001)}, "parts", 2)
    resumed = run(LINKS[axis] | {"stop": blocks(5000)}, "parts", 3)
    again = run(simlab.load("parts").experiment, "again", 2)
    assert whole.table["block_errors"].sum() > 100
    assert measured(resumed).equals(measured(whole))
    assert measured(again).equals(measured(whole))


def test_a_changed_key_is_never_given_the_counts_of_another_link():
    changes = [{}, {"modulation": "16qam"}, {"demapper": "max-log"}, {"interleave": True}]
    changes += [{"soft_bits": 2}, {"channel": "rayleigh"}, {"channel": RICIAN}]
    keys, counts = {}, set()
    for change in changes:
        keys |= change
        table = simulate(["golay24"], ebn0_db=2, stop=blocks(20_000), fresh=False, **keys).table
        counts.add((table["block_errors"][0], table["bit_errors"][0]))
    assert len(counts) == len(changes)


def test_defaults_reach_only_the_schemes_that_they_apply_to():
    schemes = ["golay24", {"code": "golay24", "modulation": "4pam", "channel": RICIAN}]
    schemes += [{"lattice": "e8", "bits_per_dim": 2.5}, "uncoded"]
    table = brief(schemes, modulation="16qam", channel="rayleigh").table.fillna("")
    assert table[["modulation", "channel", "bits_per_dim"]].to_numpy().tolist() == [
        ["16qam", "rayleigh", 1],
        ["4pam", "rician (k_factor_db 6, coherence 4)", 1],
        ["", "rayleigh", 2.5],
        ["16qam", "rayleigh", 2],
    ]


def test_es_is_the_energy_of_a_symbol_and_padding_is_not_charged():
    schemes = [{"code": "golay23", "modulation": name} for name in ("4pam", "16qam")]
    sigma = (23 / 12 / np.array([2, 4]) / (2 * book.ratio(2))) ** 0.5
    assert brief(schemes).table["sigma"].tolist() == pytest.approx(sigma)
    with pytest.warns(simlab.InputWarning, match="real symbol for some of these curves"):
        assert brief(schemes, esn0_db=0).table["sigma"].tolist() == pytest.approx([0.5**0.5] * 2)


@pytest.mark.parametrize(
    ("scheme", "why"),
    [
        ({"code": "golay24", "channel": RICIAN, "modulation": "qpsk", "interleave": True}, None),
        ({"code": "uncoded", "modulation": "8psk", "demapper": "max-log"}, None),
        ({"lattice": "d4", "bits_per_dim": 1.5, "receiver": "ml", "channel": "rayleigh"}, None),
        ({"code": "golay24", "decoder": "hard", "channel": "bsc"}, None),
        ({"code": "golay24", "decoder": "hard", "channel": "bec"}, None),
        ({"code": "golay24", "decoder": "bounded", "channel": "bec"}, '"bounded" is not exact'),
        ({"code": "golay24", "modulation": "16qam"}, "demapped one by one"),
        ({"code": "uncoded", "modulation": "4pam"}, "demapped one by one"),
        ({"code": "golay24", "soft_bits": 3}, "quantized to 3 bits"),
    ],
)
def test_a_scheme_is_called_ml_only_if_the_whole_receiver_is(scheme, why):
    sweep = {"probability": 0.1} if scheme.get("channel") in ("bsc", "bec") else {}
    result = brief([scheme], **sweep)
    notes = [note for note in result._run.notes() if "not maximum-likelihood" in note]
    assert result.table["exact"][0] == (why is None) == (not notes)
    assert why is None or why in notes[0]


@pytest.mark.parametrize(
    ("scheme", "keys", "message"),
    [
        (
            {"lattice": "e8", "bits_per_dim": 2, "modulation": "16qam"},
            {},
            r"\.modulation: belongs to",
        ),
        ({"lattice": "e8"}, {"vnr_db": 1, "soft_bits": 3}, "^soft_bits: belongs to a binary code"),
        ({"code": "golay24", "channel": "bsc"}, {}, "bsc has no ebn0_db"),
        ({"code": "golay24"}, {"probability": 0.1}, "awgn is swept by its SNR"),
        ({"lattice": "e8"}, {"probability": 0.1, "channel": "bec"}, "which e8 is not"),
        ({"code": "golay24", "soft_bits": 2, "channel": "bsc"}, {"probability": 0.1}, "no meaning"),
        ({"code": "golay24", "channel": "bsc"}, {"probability": 0.6}, "goes on to 0.6"),
        ({"code": "golay24", "channel": "bec"}, {"probability": 1.5}, "range from 0 to 1"),
        ({"code": "golay24"}, {"channel": RICIAN | {"coherence": 0}}, "^channel: coherence must"),
        ({"code": "golay24", "channel": "rician"}, {}, "rician needs k_factor_db"),
        ({"code": "golay24", "channel": RICIAN | {"k_factor_db": "x"}}, {}, "must be a number"),
        ({"code": "golay24", "soft_bits": 0}, {}, "from 1 to 10"),
        ({"code": "golay24", "interleave": "yes"}, {}, "must be true or false"),
        ({"code": "golay24"}, {"modulation": "32qam"}, "^modulation: there is no 32qam"),
        ({"lattice": "e8", "bits_per_dim": 2.3}, {}, r"\.bits_per_dim: .* use 2 or 2.5"),
        ({"code": "permutation", "initial": [1, 2], "channel": "rayleigh"}, {}, "use the gains"),
        (
            {"lattice": "e8", "decoder": "cosets"},
            {"vnr_db": 1, "channel": "rayleigh"},
            "cannot weigh",
        ),
    ],
)
def test_a_combination_with_no_meaning_is_refused(scheme, keys, message):
    with pytest.raises(simlab.InputError, match=message):
        brief([scheme], **keys)


def test_legends_name_what_differs_once():
    schemes = ["golay24", {"code": "golay24", "channel": RICIAN}]
    schemes += [{"code": "golay24", "modulation": "16qam", "label": "Mine, 16QAM"}]
    assert legend(brief(schemes)) == [
        "golay24, BPSK, AWGN",
        "golay24 (Rician, K = 6 dB, coherence 4), BPSK",
        "Mine, 16QAM, AWGN",
    ]


def test_tiny_probabilities_are_kept_apart_and_the_floor_is_met_from_the_noisy_end():
    sweep = [1e-12, 2e-12, 1e-3, 0.1]
    keys = {"channel": "bsc", "method": "importance", "stop": {"floor": 1e-5}}
    table = simulate(["golay23"], probability=sweep, **keys).table
    assert table["probability"].tolist() == sweep
    assert table["stopped_by"].tolist() == ["skipped", "skipped", "precision", "precision"]
    assert table["sigma"].isna().all()
    with pytest.raises(simlab.InputError, match="a gain is in dB"):
        simlab.load("out").gain(bler=1e-3)


@pytest.mark.parametrize(("axis", "shift"), [("ebn0_db", 0), ("esn0_db", 10 * np.log10(4))])
def test_the_default_baseline_is_the_uncoded_modulation_on_the_same_channel(axis, shift):
    scheme = {"code": "uncoded", "modulation": "16qam", "demapper": "max-log"}
    keys = {"channel": "rayleigh", "method": "importance", axis: "40:1:60"}
    (row,) = simulate([scheme], **keys).gain(ber=1e-5).to_dict("records")
    needed = optimize.brentq(lambda db: book.qam16_ber(db, fading=True) - 1e-5, 0, 99)
    assert row["baseline"] == "uncoded 16-QAM, Rayleigh"
    assert row[axis] + row["gain_db"] - shift == pytest.approx(needed, abs=1e-6)
    assert row["gain_db_low"] < 0 < row["gain_db_high"]


def test_the_gaps_to_the_limit_and_to_capacity():
    """At rate 57/63, the limit is (4^R − 1)/2R. test_link_theory.py checks BPSK's capacity."""
    scheme = {"code": "bch", "length": 63, "dimension": 57}
    (row,) = simulate([scheme], ebn0_db="5:8", method="importance").gain(ber=1e-5).itertuples()
    assert row.ebn0_db - row.gap_to_limit_db == pytest.approx(1.41, abs=0.005)
    assert row.ebn0_db - row.gap_to_capacity_db == pytest.approx(3.27, abs=0.005)


def test_a_scheme_with_no_closed_form_says_so_and_leaves_the_others_their_gains():
    simlab.register_modulation("skewed")(lambda: np.array([1, 1j, -1.2, -0.9j]))
    schemes = [{"code": "uncoded", "modulation": name} for name in ("qpsk", "skewed")]
    table = simulate(schemes, ebn0_db="2:8").gain(ber=1e-2)
    assert table["gain_db"].notna().tolist() == [True, False]
    assert "name a scheme" in table["note"][1]
