"""Other tools' curves, in files written here in their layouts."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from running import blocks, command, simulate

import simlab
from simlab.experiments import overlay
from simlab.reporting import imported_curves

TRACE = """[metadata]
title=Some (7,4) code
[trace]
# * Modem ------
#    ** Type   = BPSK
# ------|-------||-----|----|-----|-----|-----
#  Es/N0 | Eb/N0 ||  FRA | BE |  FE |  BER |  FER ||  ET/RT
#   (dB) |  (dB) ||      |    |     |      |      || (hhmmss)
   -1.43 |  1.00 || 1000 | 80 |  50 | 2.00e-02 | 5.00e-02 || 00h00'00
    2.57 |  5.00 || 1.00e+05 | 40 | 20 | 1.00e-04 | 2.00e-04 || 00h00'01  x
# End of the simulation.
"""
QAM_TRACE = TRACE.replace("= BPSK", "= QAM\n#  ** Implementation = STD\n#  ** Bits per symbol = 4")
BSC_TRACE = """title=Uncoded (8) OOK
# * Modem ------
#    ** Type   = OOK
# * Channel ------
#    ** Type   = BSC
#     EP |  FRA |  BE |  FE |      BER |      FER ||  ET/RT
  0.1000 | 1000 | 800 | 570 | 1.00e-01 | 5.70e-01 || 00h00'00
  0.0010 | 9000 |  72 |  72 | 1.00e-03 | 8.00e-03 || 00h00'00
"""
TABLE = """Some (7,4) Code: ML Simulation Results
Channel: AWGN

Eb/N0 (dB)   FER     error frames   total frames
  1.00,   5.000e-02,    50,            1000
  5.00,   2.000e-04,    20,          100000

Its authors
Their university, somewhere, 2012
"""


def read(text, snr=None):
    Path("curve.txt").write_text(text, "utf-8")
    return imported_curves.read(Path("curve.txt"), snr)


@pytest.mark.parametrize(
    ("text", "label", "has_interval"),
    [
        (TRACE, "Some (7,4) code, AFF3CT", True),
        (TABLE, "Some (7,4) ML, Kaiserslautern", True),
        ("ebn0_db,bler\n1,0.05\n5,2e-4\n9,0", "curve", False),
        ("A title\nEb/N0 [dB];FER\n1;0,05\n5;0,0002", "curve", False),
        ("label,ebn0_db,bler\n,dB,-\na;b,1,0.05\na;b,5,2e-4", "a;b", False),
        ("# EbNo WER\n1 0.05\n5 2e-4", "curve", False),
        ('label,Eb/N0 (dB),BLER\n"a|b, c",1,0.05\n"a|b, c",5,2e-4', "a|b, c", False),
    ],
)
def test_layouts(text, label, has_interval):
    curve = read(text)
    table = curve.table.dropna(subset="bler")
    assert table[["scheme", "ebn0_db", "bler"]].to_numpy().tolist() == [
        [label, 1, 0.05],
        [label, 5, 2e-4],
    ]
    assert (table["bler_high"] > table["bler"]).all() == has_interval
    assert overlay.plot({"curve": curve})._repr_png_()


def test_our_own_table_reads_back():
    result = simulate(
        [{"code": "golay24", "label": "=a, b"}], ebn0_db=[1, 12], stop={"max_blocks": 999}
    )
    table = imported_curves.read(Path("out/results.csv")).table
    for name in ("ber", "bler_low", "bler_high", "upper_bound"):
        np.testing.assert_array_equal(table[name], result.table[name])
    assert set(table["scheme"]) == {"=a, b"}


def test_an_overlay_finds_the_axis_and_measure_that_all_have():
    simulate(["uncoded"], ebn0_db=[0, 1])
    Path("trace.txt").write_text(TRACE)
    Path("table.txt").write_text(TABLE)
    assert command("plot", "out", "trace.txt", "table.txt", "-o", "all.svg").returncode == 0
    for text in ("AFF3CT", "Kaiserslautern", "uncoded", "Block error rate"):
        assert text in Path("all.svg").read_text("utf-8")


def test_axes_are_never_mixed():
    ours = simulate(["uncoded"], esn0_db=[0, 1])._run
    lines = overlay.plot({"ours": ours, "trace": read(TRACE)}).axes[0].lines
    assert [-1.43, 2.57] in [list(line.get_xdata()) for line in lines]
    with pytest.raises(simlab.InputError, match="ours is esn0_db, theirs is ebn0_db"):
        overlay.plot({"ours": ours, "theirs": read(TABLE)})
    with pytest.warns(simlab.InputWarning, match="real symbol for some of these curves"):
        overlay.plot({"ours": ours, "theirs": read(QAM_TRACE)})
    with pytest.raises(simlab.InputError, match=r"curve\.txt:1: SNR is ambiguous"):
        read("SNR,BER\n1,0.1")
    assert read("SNR,BER\n1,0.1", "vnr_db").axes == ("vnr_db",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ebn0_db,ber\n1,5", ":2: an error rate must be from 0 to 1"),
        ("ebn0_db,ber\n1,low", ':2: "low" is not a number'),
        ("ebn0_db,ber\nx,0.1", ':2: "x" is not a number'),
        ("1,0.1\n2,0.01", "holds no curve"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(simlab.InputError, match=message):
        read(text)


@settings(max_examples=300)
@given(st.sampled_from([TRACE, TABLE]), st.integers(0, 400), st.text('019e-.,|\n "#', max_size=4))
def test_a_mangled_file_is_a_curve_or_our_error(text, place, garbage):
    with suppress(simlab.InputError, simlab.InputWarning):
        assert len(read(text[:place] + garbage + text[place + 2 :]).table)


def test_an_interval_that_misses_its_own_estimate_is_not_drawn():
    with pytest.warns(simlab.InputWarning, match=r"curve.txt:3: the bler of 0.5 lies outside"):
        table = read("ebn0_db,fer,frames,frame errors\n1,0.1,1000,100\n2,0.5,1000,10").table
    assert table["bler_high"].isna().tolist() == [False, True]


def legend(runs):
    return [text.get_text() for text in overlay.plot(runs).legends[0].get_texts()]


def test_an_overlay_names_the_channels_when_one_is_not_awgn():
    ours = simulate(["uncoded"], ebn0_db=[0, 1])._run
    faded = read(TRACE.replace("# * Modem", "# * Channel ---\n#  ** Type = RAYLEIGH\n# * Modem"))
    assert legend({"a": ours, "b": read(TABLE)}) == ["uncoded", "Some (7,4) ML, Kaiserslautern"]
    assert legend({"a": ours, "b": faded}) == ["uncoded, AWGN", "Some (7,4) code, AFF3CT, Rayleigh"]
    simlab.register_channel("still")(lambda x, sigma, random: -x)
    theirs = simulate(["uncoded"], ebn0_db=[0, 1], channel="still")._run
    assert legend({"a": ours, "b": theirs, "c": imported_curves.read(Path("out/results.csv"))}) == [
        "uncoded, AWGN",
        "uncoded, still [b]",
        "uncoded, still [c]",
    ]


def test_an_overlay_names_the_modulations_where_they_differ_and_else_in_its_heading():
    plain = simulate(["uncoded"], ebn0_db=[0, 1])._run
    assert legend({"a": plain, "b": read(QAM_TRACE)}) == [
        "uncoded, BPSK",
        "Some (7,4) code, AFF3CT, 16-QAM",
    ]
    ours = simulate(["uncoded"], esn0_db=[0, 1], modulation="16qam")._run
    axes = overlay.plot({"a": ours, "b": read(QAM_TRACE)}).axes[0]
    assert (axes.get_title("left"), "complex symbol" in axes.get_xlabel()) == ("16-QAM", True)


def test_traces_of_binary_channels_are_drawn_against_their_probability():
    ours = simulate(["uncoded"], probability=[0, 0.01, 0.1], channel="bsc", stop=blocks(999))._run
    axes = overlay.plot({"a": ours, "b": read(BSC_TRACE)}).axes[0]
    assert (axes.get_xlabel(), axes.get_xscale()) == ("Crossover probability", "log")
    assert [0.001, 0.1] in [list(line.get_xdata()) for line in axes.lines]
    assert legend({"a": ours, "b": read(BSC_TRACE.replace("BSC", "BEC"))}) == [
        "uncoded, BSC",
        "Uncoded (8) OOK, AFF3CT (an erasure left is an error), BEC",
    ]


@pytest.mark.parametrize(
    "row", ["0.05;1,000;50", "0,05;1.000;50,000", "0.05;1000;50.000", "5e-2;1 000;50"]
)
def test_counts_may_group_their_thousands(row):
    plain = read("ebn0_db;fer;frames;fe\n1;0.05;1000;50").table
    assert read(f"ebn0_db;fer;frames;fe\n1;{row}").table.equals(plain)
    with pytest.raises(simlab.InputError, match='"1,000" is ambiguous'):
        read("ebn0_db;fer;frames;fe\n1;5e-2;1,000;50")


def test_spaces_at_the_ends_of_lines_do_not_hide_the_modulation():
    assert read(QAM_TRACE.replace("\n", "  \n")).table["modulation"][0] == "16qam"
