"""Other tools' curves, in files written here in their layouts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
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


@pytest.mark.long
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


@pytest.mark.parametrize(
    "text",
    [
        "EbN0,BER (%)\n5,0.6\n6,0.24",
        "EbN0 (dB) BER [%]\n5 0.6\n6 0.24",
        "EbN0;BER\n5;0,6%\n6;0,24 %",
        "EbN0,BER\ndB,%\n5,0.6\n6,0.24",
        "EbN0,BER ‰\n5,6\n6,2.4",
    ],
)
def test_rates_in_per_cent(text):
    np.testing.assert_allclose(read(text).table["ber"], [0.006, 0.0024])


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("code,EbN0,BER\nA,1,0.1\nA,2,0.01\nB,3,0.2", ["A", "A", "B"]),
        (
            "n,EbN0,BER,time\n7,1,0.1,3\n15,1,0.2,4\n7,2,0.1,5",
            ["curve, n 7", "curve, n 15", "curve, n 7"],
        ),
        ("EbN0,BER,remark\n1,0.1,fine\n2,0.01,slow", ["curve", "curve"]),
        ("label,channel,EbN0,BER\nA,awgn,1,0.1\nA,rayleigh,1,0.2", ["A, awgn", "A, rayleigh"]),
        ("label,EbN0,BER\n#1,1,0.1\n%done,1,0.2\n# a remark, 3 of them", ["#1", "%done"]),
        (
            TABLE + TABLE.replace("Some", "Other"),
            [f"{n} (7,4) ML, Kaiserslautern" for n in ("Some", "Some", "Other", "Other")],
        ),
    ],
)
def test_curves_are_kept_apart(text, labels):
    assert read(text).table["scheme"].tolist() == labels


@pytest.mark.parametrize(("order", "numbers"), [("1212", "1122"), ("1122", "1212")])
def test_a_sweep_that_starts_again_is_another_curve(order, numbers):
    with pytest.warns(simlab.InputWarning, match="ebn0_db 2 repeats"):
        table = read("EbN0,BER\n" + "".join(f"{value},0.1\n" for value in order)).table
    assert table["scheme"].tolist() == [f"curve ({number})" for number in numbers]


@pytest.mark.parametrize("label", ["# A", "Total"])
def test_a_comment_or_a_total_is_no_new_curve(label):
    with pytest.warns(simlab.InputWarning, match=f'"{label}" is .* left out'):
        assert len(read(f"label,EbN0,BER\nA,1,0.1\n{label},2,0.2").table) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("   EbN0   BER\n0   0.5  0.10", "has 3 cells, but the header has 2"),
        ("EbN0,BER\n0,0.5,0.10", "has 3 cells, but the header has 2"),
        ("EbN0  FER  BER\n1       0.1", "has 2 cells, but the header has 3"),
        ("label,EbN0,BER\n\x1b[32mx,1,0.1", r'"\\x1b\[32mx" has control characters'),
        ('label,EbN0,BER\n"two\nlines",1,0.1', "a quoted cell does not end on its line"),
        ("EbN0,BER\n1e308,0.1", "an SNR must be from"),
    ],
)
def test_rows_that_would_be_misread(text, message):
    with pytest.raises(simlab.InputError, match=message):
        read(text)


def test_a_spreadsheet():
    pd.DataFrame({"label": ["#a, b"], "Eb/N0": [1], "BER": [0.1]}).to_excel("curve.xlsx")
    table = imported_curves.read(Path("curve.xlsx")).table
    assert table[["scheme", "ebn0_db", "ber"]].to_numpy().tolist() == [["#a, b", 1, 0.1]]


@pytest.mark.parametrize("heading", ["label", "code"])
@pytest.mark.parametrize("other", ["é\xa0a", "é\u202fa", "é  a", "é a\u200b", "e\u0301 a"])
def test_labels_that_look_the_same_are_one_curve(heading, other):
    table = read(f"{heading},EbN0,BER\né a,1,0.1\n{other},2,0.01\nb,1,0.2").table
    assert table["scheme"].tolist() == ["é a", "é a", "b"]
