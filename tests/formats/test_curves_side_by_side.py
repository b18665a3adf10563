"""Tables and arrays that hold several curves beside one another."""

from pathlib import Path

import numpy as np
import pytest
from running import command
from samples import octave
from scipy.io import savemat

import simlab
from simlab.reporting import imported_curves

TWO = {"c, a": [(1, 0.1), (2, 0.01)], "c, b": [(1, 0.2), (2, 0.02)]}
UNEQUAL = {"c, a": [(1, 0.1)], "c, b": [(3, 0.2), (4, 0.02)]}


def table_of(text, *options):
    Path("c.csv").write_text(text, "utf-8")
    return imported_curves.read(Path("c.csv"), *options).table


def curves_of(table, metric="ber"):
    groups = table.dropna(subset=metric).groupby("scheme")
    return {label: list(zip(rows["ebn0_db"], rows[metric], strict=True)) for label, rows in groups}


def read(text, *options):
    return curves_of(table_of(text, *options))


@pytest.mark.parametrize(
    "text",
    [
        "EbN0_dB,BER_a,BER_b\n1,0.1,0.2\n2,0.01,0.02",
        "Eb/N0;a BER;Bit error rate (b) [%]\n1;0,1;20\n2;0,01;2",
        "EbN0,BER_a_pct,BER b (percent)\n1,10,20\n2,1,2",
        "# EbN0 aBER ber-b\n1 0.1 0.2\n2 0.01 0.02",
        "Eb/N0 (dB)   BER a   BER b\n1 0.1 0.2\n2 0.01 0.02",
        "EbN0,EbN0_dB,BER_a,BER_b\n1.26,1,0.1,0.2\n1.58,2,0.01,0.02",
        ",a,b\nEbN0,BER,BER\n1,0.1,0.2\n2,0.01,0.02",
        "EbN0,BER_a\n1,0.1\n2,0.01\nEbN0,BER_b\n1,0.2\n2,0.02",
    ],
)
def test_curves_that_share_an_axis(text):
    assert read(text) == TWO


@pytest.mark.parametrize(
    "text",
    [
        "EbN0_a,BER_a,EbN0_b,BER_b\n1,0.1,3,0.2\n,,4,0.02",
        "EbN0,BER_a,EbN0,BER_b\n1,0.1,3,0.2\n,,4,0.02",
        "a,,,b,\nEbN0,BER,,EbN0,BER\n1,0.1,,3,0.2\n,,,4,0.02",
        "a,,b\nBER,EbN0,BER,EbN0\n0.1,1,0.2,3\n,,0.02,4",
        "EbN0,BER_a,BER_b\n1,0.1\n3,,0.2\n4,NaN,0.02",
    ],
)
def test_curves_with_points_of_their_own(text):
    assert read(text) == UNEQUAL


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("EbN0,BER,BER_theory\n1,0.1,0.2", ["c", "c, theory"]),
        ("EbN0,BERsim,berTheory,BER2\n1,0.1,0.2,0.3", ["c, sim", "c, Theory", "c, 2"]),
        ("EbN0,BER max-log,BER 理论\n1,0.1,0.2", ["c, max-log", "c, 理论"]),
        ("EbN0,BER,EbN0,BER\n1,0.1,1,0.2", ["c, curve 1", "c, curve 2"]),
        ("label,EbN0,BER,label,EbN0,BER\nA,1,0.1,B,1,0.2", ["A, curve 1", "B, curve 2"]),
        ("code,EbN0,BER,BER_x\nA,1,0.1,0.2\nB,1,0.1,0.2", ["A", "B", "A, x", "B, x"]),
        ("EbN0,FER,PER\n1,0.1,0.2", ["c", "c, PER"]),
        ("EbN0,BER,errors per frame,number,EbN0_linear\n1,0.1,0.2,0.3,1.26", ["c"]),
        ("EbN0,BER 误码率\n1,0.1", ["c"]),
        ("EbN0  BER time\n1 0.1 0.2", ["c"]),
        ("EbN0,BER\n1,0.1\n# BER floor, EbN0\n2,0.01", ["c", "c"]),
        ("BER curves, SNR\nEbN0,BER\n1,0.1", ["c"]),
    ],
)
def test_labels(text, labels):
    assert table_of(text)["scheme"].tolist() == labels


@pytest.mark.parametrize("heading", ["PER", "Packet error rate", "PER (%)"])
def test_a_packet_error_rate_is_a_block_error_rate(heading):
    rate = "90" if "%" in heading else "0.9"
    assert curves_of(table_of(f"Eb/N0,BER,{heading}\n4,8e-3,{rate}"), "bler") == {"c": [(4, 0.9)]}


def test_counts_and_intervals_stay_with_their_own_curve():
    table = table_of(
        "EbN0,FER,frames,fe,FER_theory,FER_x,FER_x_low,FER_x_high\n1,0.1,100,10,0.3,0.5,0.4,0.6"
    )
    assert table["bler_high"].notna().tolist() == [True, False, True]
    assert table["bler_high"][2] == 0.6


@pytest.mark.parametrize(
    ("heading", "cell", "warning"),
    [
        ("BER_std", "0.01", '"BER_std" is not drawn'),
        ("BER_rate_low", "0.01", '"BER_rate_low" is not drawn'),
        ("BER (x1e-3)", "0.5", "is not drawn"),
        ("BER ×10⁻³", "0.5", "is not drawn"),
        ("theory", "0.2", '"theory" is not drawn'),
        ("BER gain", "3.5", r'"BER gain" is left out \(line 2: an error rate must be'),
    ],
)
def test_a_column_that_is_left_out_is_mentioned(heading, cell, warning):
    with pytest.warns(simlab.InputWarning, match=warning):
        assert read(f"EbN0,BER,{heading}\n1,0.1,{cell}") == {"c": [(1, 0.1)]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("EbN0,BER_a,BER_b\n1,0.1,3", ":2: an error rate must be from 0 to 1"),
        ("EbN0,BER,EbN0,BER\n1,0.1,,0.2", ":2: a cell is empty"),
        ("EbN0,EbN0,BER\n1,2,0.1", ":1: two columns are ebn0_db"),
        ("BER_a,EbN0,BER_b,EbN0\n0.1,1,0.2,3", 'no column of SNR belongs to "BER_a"'),
        ("EbN0,a,b\n1,0.1,0.2", "give --metric ber"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(simlab.InputError, match=message):
        read(text)


@pytest.mark.long
def test_the_metric_says_what_bare_names_are_curves_of():
    with pytest.warns(simlab.InputWarning, match='"a", "b" are drawn as ber'):
        assert read("SNR,a,b\n1,0.1,0.2\n2,0.01,0.02", "ebn0_db", "ber") == TWO
    done = command("plot", "c.csv", "--axis", "ebn0_db", "--metric", "bler", "-o", "c.svg")
    assert "drawn as bler" in done.stderr
    assert "c, b" in Path("c.svg").read_text("utf-8")


def test_a_remark_under_the_rows_gives_them_no_unit():
    assert read("EbN0,BER\n1,0.1\nchecked,to some %") == {"c": [(1, 0.1)]}


def stored(variables, name="c.mat"):
    savemat("c.mat", variables)
    return curves_of(imported_curves.read(Path(name)).table)


A, B = [0.1, 0.01], [0.2, 0.02]


@pytest.mark.parametrize(
    "variables",
    [
        {"EbN0": [1, 2], "BER_a": A, "BER_b": np.c_[B], "H": np.eye(2)},
        {"EbN0": [1.26, 1.58], "EbN0dB": [1, 2], "ber_a": A, "ber_b": B, "ber": 0.5, "snr": 2},
        {"EbNoVec": [1, 2], "EbN0_lin": [1.26, 1.58], "ber": {"a": A, "b": B}},
        {"EbN0": [1, 2], "a": {"BER": A}, "b": {"BER": B}},
        {"EbN0": [8, 9], "a": {"EbN0": [1, 2], "BER": A}, "EbN0_b": [1, 2], "BER_b": B},
    ],
)
def test_curves_in_a_mat_file(variables):
    assert stored(variables) == TWO


def test_one_variable_of_several():
    variables = {"EbN0": [1, 2], "a": {"BER": A}, "BER_b": B}
    assert stored(variables, "c.mat:a") | stored(variables, "c.mat:BER_b") == TWO


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_a_matrix_of_rates_holds_several_curves(turn):
    found = stored({"EbN0": [1, 2], "BER": turn([A, B, A])})
    assert list(found.values()) == [TWO["c, a"], TWO["c, b"], TWO["c, a"]]
    with pytest.warns(simlab.InputWarning, match="BER is square"):
        found = stored({"EbN0": [1, 2], "BER": np.transpose([A, B])})
    assert found == {"c, curve 1": TWO["c, a"], "c, curve 2": TWO["c, b"]}


def test_an_array_of_structs_with_a_point_in_each():
    points = np.array([(1, 0.1), (2, 0.01)], [("EbN0", object), ("BER", object)])
    assert stored({"a": points}) == {"c, a": TWO["c, a"]}


def test_curves_of_numpy_and_octave():
    np.savez("c.npz", ebn0_db=[1, 2], ber=A, fer=B, frames=[100, 100], frame_errors=[20, 2])
    table = imported_curves.read(Path("c.npz")).table
    assert table[["ber", "bler", "block_errors"]].to_numpy().T.tolist() == [A, B, [20, 2]]
    text = octave("EbN0", "double_range", {}, "1 3 1")
    text += octave("BER_a", "matrix", {"rows": 1, "columns": 3}, " 0.1 0.01 NaN")
    assert read(text) == {"c, a": TWO["c, a"]}


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"x": [1, 2], "y": A}, "holds no curve; .* variables are: x, y"),
        ({"SNR": [1, 2], "BER": A}, "SNR is ambiguous"),
        ({"EbN0": [1, 2], "BER": [5, 1]}, r"c\.mat: an error rate must be from 0 to 1 \(in BER\)"),
        ({"EbN0_x": [1, 2], "EbN0_y": [3, 4], "BER": A}, "against EbN0_x or EbN0_y"),
    ],
)
def test_arrays_that_are_no_curve(variables, message):
    with pytest.raises(simlab.InputError, match=message):
        stored(variables)


def test_a_rate_without_an_axis_is_mentioned():
    with pytest.warns(simlab.InputWarning, match="BER_b is not drawn"):
        assert stored({"EbN0": [1, 2], "BER_a": A, "BER_b": [*B, 0]}) == {"c, a": TWO["c, a"]}
