"""Files of curves that could be read in two ways. Any warning that is not expected fails a test."""

from pathlib import Path

import pytest
from running import command
from scipy.io import savemat

import simlab
from simlab.experiments import overlay
from simlab.reporting import imported_curves

A, B = [0.1, 0.01], [0.2, 0.02]
ROWS = "\n1,.1,5,.2\n2,.01,6,.02"
FIRST, SECOND = [(1, 0.1), (2, 0.01)], [(5, 0.2), (6, 0.02)]


def layer(source, axis=None):
    """Read a table's text, or the variables of a .mat file."""
    if isinstance(source, dict):
        savemat("c.mat", source)
        return imported_curves.read(Path("c.mat"), axis)
    Path("c.csv").write_text(source, "utf-8")
    return imported_curves.read(Path("c.csv"), axis)


def read(source, axis=None, metric="ber"):
    groups = layer(source, axis).table.dropna(subset=metric).groupby("scheme")
    return {
        label: list(zip(rows[axis or "ebn0_db"], rows[metric], strict=True))
        for label, rows in groups
    }


def warns(text):
    return pytest.warns(simlab.InputWarning, match=text)


@pytest.mark.parametrize(
    "header",
    [
        "EbN0,BER_a,SNR,BER_b",
        "EbN0,BER,SNR (dB),BER",
        "SNR,BER_a,EbN0,BER_b",
        "EbN0_a,BER_a,SNR_b,BER_b",
        "EbN0_a,BER_a,SNR,BER_b",
    ],
)
def test_a_curve_with_an_snr_of_its_own_needs_its_meaning(header):
    with pytest.raises(simlab.InputError, match=r":1: SNR is ambiguous; .* give --axis"):
        read(header + ROWS)
    assert list(read(header + ROWS, "ebn0_db").values()) == [FIRST, SECOND]


def test_the_plain_curve_is_drawn_though_another_needs_an_axis():
    with warns('"BER_b" is left out .*give --axis'):
        assert read("EbN0,BER,SNR,BER_b" + ROWS) == {"c": FIRST}


@pytest.mark.parametrize(
    "text", ["EbN0,SNR,BER\n1,5,.1", "EbN0,BER,SNR\n1,.1,5", "SNR,BER,EbN0\n5,.1,1"]
)
def test_an_snr_beside_the_only_curve_is_passed_over(text):
    assert read(text) == {"c": [(1, 0.1)]}


def test_the_plain_curve_may_be_the_shorter():
    assert read("EbN0,BER,EbN0_b,BER_b\n1,.1,5,.2\n,,6,.02") == {"c": FIRST[:1], "c, b": SECOND}


@pytest.mark.parametrize("axis", ["EbN0_coded", "EbN0_coded_dB", "EbN0Coded"])
@pytest.mark.parametrize("hard", ["coded", "coded_hard"])
def test_an_axis_serves_each_rate_that_begins_with_its_qualifier(axis, hard):
    names = ["EbN0", "BER_uncoded", axis, f"BER_{hard}", "BER_coded_soft"]
    right = {"c, uncoded": FIRST, f"c, {hard}": SECOND, "c, coded_soft": [(5, 0.1), (6, 0.01)]}
    assert read(",".join(names) + "\n1,.1,5,.2,.1\n2,.01,6,.02,.01") == right
    assert read(dict(zip(names, [[1, 2], A, [5, 6], B, A], strict=True))) == right


@pytest.mark.parametrize(
    "source",
    [
        "EbN0,BER_a,EbN0_x,BER_b" + ROWS,
        "EbN0,BER,SNR,FER" + ROWS,
        "SNR,BER,EbN0,FER" + ROWS,
        "BER_a,EbN0,BER_b,SNR\n.1,1,.2,5",
        "EbN0,BER_a,EbN0_coded,BER_coded,BER_soft\n1,.1,5,.2,.3",
        {"EbN0": [1, 2], "EbN0_coded": [5, 6], "BER_coded": A, "BER_soft_coded": B},
    ],
)
def test_an_axis_that_may_be_the_wrong_one_is_named(source):
    with warns('is drawn against "EbN0", and not "(SNR|EbN0_)'):
        read(source)


@pytest.mark.parametrize("header", ["EbN0,BER,EsN0,BER", "EbN0,BER_a,EsN0,BER_b"])
def test_curves_on_different_axes(header):
    with pytest.raises(simlab.InputError, match=r"against ebn0_db, .* esn0_db; give --axis"):
        read(header + ROWS)
    for axis, points in (("ebn0_db", FIRST), ("esn0_db", SECOND)):
        with warns(f"leaves out .*, for which there is no {axis}"):
            assert list(read(header + ROWS, axis).values()) == [points]


@pytest.mark.parametrize(
    ("heading", "label", "rate"),
    [
        ("BER 1% erasures", "c, 1% erasures", 0.5),
        ("BER (50% puncturing)", "c, 50% puncturing", 0.5),
        ("BER 2.5 % loss", "c, 2.5 % loss", 0.5),
        ("BER_5pct", "c, 5pct", 0.5),
        ("BER 3‰ loss", "c, 3‰ loss", 0.5),
        ("BER 1% erasures (%)", "c, 1% erasures", 0.005),
        ("BER 2 [%]", "c, 2", 0.005),
        ("BER in per cent", "c", 0.005),
    ],
)
def test_per_cent_is_a_unit_only_if_no_number_precedes_it(heading, label, rate):
    assert read(f"EbN0,{heading}\n1,0.5") == {label: [(1, rate)]}


@pytest.mark.parametrize("heading", ["BER 2 %", "BER2%", "BER_2_pct"])
def test_a_sign_that_may_be_a_unit_is_mentioned(heading):
    with warns("is not read as per cent"):
        assert list(read(f"EbN0,{heading}\n1,0.5").values()) == [[(1, 0.5)]]


@pytest.mark.parametrize(
    "heading",
    [
        *("BER_std_dev", "BER_uncertainty", "BER_conf", "BER_delta", "BER SEM", "BER +/-", "BER ±"),
        *("BER_SD", "berStdDev", "BER (95% CI)", "BER_low_95", "BER standard deviation", "ΔBER"),
        *("BER_ci_low", "BER error bar", "FER ±", "SER", "CER", "ser_a", "SER (%)"),
        *("Symbol error rate", "BER_err_plus"),
    ],
)
@pytest.mark.long
def test_a_column_that_is_no_curve_is_left_out_with_a_warning(heading):
    with warns("is not drawn"):
        assert read(f"EbN0,BER,{heading}\n1,.1,.2\n2,.01,.02") == {"c": FIRST}
    if heading.isascii():
        with warns("is not drawn"):
            assert read({"EbN0": [1, 2], "BER": A, heading: B}) == {"c": FIRST}


@pytest.mark.parametrize(
    "headings",
    ["FER,CWER", "FER,FER_low", "FER_a,FER_std_a", "FER_a,FER_a_max", "FER_mean,FER_SD"],
)
def test_a_column_that_is_left_out_beside_a_block_error_rate(headings):
    with warns("is not drawn"):
        assert list(read(f"EbN0,{headings}\n1,.1,.2", metric="bler").values()) == [FIRST[:1]]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("SD", "HD"),
        ("golay_SD", "golay_HD"),
        ("low_rate", "high_rate"),
        ("rate_low", "rate_high"),
        ("uncoded", "low_rate"),
        ("log_MAP", "max_log_MAP"),
        ("conf_1", "delta_2"),
    ],
)
def test_curves_whose_names_resemble_statistics(one, other):
    right = {f"c, {one}": FIRST, f"c, {other}": [(1, 0.2), (2, 0.02)]}
    assert read(f"EbN0,BER_{one},BER_{other}\n1,.1,.2\n2,.01,.02") == right
    assert read({"EbN0": [1, 2], f"BER_{one}": A, f"BER_{other}": B}) == right


def test_sd_with_no_rate_to_describe_is_drawn_with_a_warning():
    for source in ("EbN0,BER_ML,BER_SD\n1,.1,.2", {"EbN0": [1, 2], "BER_ML": A, "BER_SD": B}):
        with warns("if it is a standard deviation"):
            assert list(read(source)) == ["c, ML", "c, SD"]


@pytest.mark.long
def test_a_curve_that_lacks_the_plotted_rate_is_mentioned():
    layers = {"c.csv": layer("EbN0_a,BER_a,EbN0_b,FER_b" + ROWS)}
    with warns('leaves out "c, b", for which there is no ber; give --metric bler'):
        overlay.plot(layers)
    overlay.page(layers)  # The page offers both rates.
    done = command("plot", "c.csv", "--metric", "bler", "-o", "c.svg")
    assert 'leaves out "c, a"' in done.stderr


@pytest.mark.parametrize("gap", ["\n", ""])
@pytest.mark.parametrize("form", ["{}", "# {}", "{},", "% {}\n% made today", "{}\n-----", "{}\n"])
@pytest.mark.parametrize("title", ["BCH", "16-QAM", "BCH (63,45)"])
def test_stacked_tables_are_named_by_their_titles(title, form, gap):
    text = f"{form.format('Golay')}\nEbN0,BER\n1,.1\n2,.01\n{gap}"
    text += f"{form.format(title)}\nEbN0,BER\n5,.2\n6,.02\n"
    assert read(text) == {"c, Golay": FIRST, f"c, {title}": SECOND}


def test_stacked_tables_without_titles_are_numbered():
    with warns(":4: the header repeats"):
        found = read("EbN0,BER\n1,.1\n2,.01\nEbN0,BER\n5,.2\n6,.02")
    assert found == {"c (1)": FIRST, "c (2)": SECOND}


@pytest.mark.parametrize("heading", ["label", "code"])
def test_a_label_joins_the_rows_of_stacked_tables(heading):
    header = f"{heading},EbN0,BER\n"
    assert read(f"{header}A,1,.1\nB,5,.2\n{header}A,2,.01\nB,6,.02") == {"A": FIRST, "B": SECOND}


def test_a_damaged_row_is_not_taken_for_a_title():
    with pytest.raises(simlab.InputError, match=':3: "x" is not a number'):
        read("EbN0,BER\n1,.1\nx,.01\nEbN0,BER\n5,.2")


@pytest.mark.parametrize(
    "source",
    [
        "EbN0,BER,PER\n1,0.1,45\n2,0.01,0.5",
        "EbN0,Packet error rate,BER\n1,many,0.1\n2,few,0.01",
        {"EbN0": [1, 2], "BER": A, "PER": [45, 3]},
    ],
)
def test_a_per_that_is_no_rate_is_left_out(source):
    with warns('"(PER|Packet error rate)" is left out'):
        assert read(source) == {"c": FIRST}
    with pytest.raises(simlab.InputError, match="must be from 0 to 1"):
        read("EbN0,BER,PER\n1,45,0.1")
