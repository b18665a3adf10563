"""What the figures hold."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import blocks, simulate

import simlab
from simlab.errors import InputWarning
from simlab.reporting.chart import pen


def legend_texts(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize(("metric", "title"), [("ber", "Bit"), ("bler", "Block")])
def test_estimates_are_joined_and_bounds_stand_apart(metric, title):
    result = simulate(["golay24"], ebn0_db=[3, 12, 1], stop=blocks(5000))
    table, figure = result.table.sort_values("ebn0_db"), result.plot(metric)
    (axes,) = figure.axes
    assert (axes.get_yscale(), axes.get_ylabel()) == ("log", f"{title} error rate")
    assert axes.get_xlabel() == "$E_b/N_0$ (dB)"
    (curve,) = [line for line in axes.lines if line.get_linestyle() != "None"]
    np.testing.assert_array_equal(curve.get_xydata(), table[["ebn0_db", metric]])
    bars = [segment[:, 1] for segment in axes.collections[0].get_segments()[:2]]
    np.testing.assert_allclose(bars, table[[f"{metric}_low", f"{metric}_high"]][:2])
    (bound,) = [
        line
        for line in axes.lines
        if line.get_markerfacecolor() == "none" and line.get_marker() == "o"
    ]
    assert bound.get_xydata().tolist() == [[12, table[f"{metric}_high"].iloc[2]]]
    assert axes.get_ylim()[0] < bound.get_xydata()[0, 1] / 2
    assert legend_texts(figure) == ["golay24", "no errors: upper bound"]


def test_a_crowded_legend_fits_and_covers_no_data():
    schemes = [
        {"code": "uncoded", "length": n, "label": f"{n}" + " long" * n} for n in range(1, 19)
    ]
    figure = simulate(schemes, ebn0_db=[0, 1]).plot()
    figure.draw_without_rendering()
    legend = figure.legends[0].get_window_extent()
    assert not legend.overlaps(figure.axes[0].get_tightbbox())
    assert figure.bbox.contains(*legend.p0)
    assert figure.bbox.contains(*legend.p1)
    assert figure.axes[0].bbox.height / figure.dpi > 3


def test_curves_differ_without_colour():
    assert len({(pen(i).marker, pen(i).dashes) for i in range(44)}) == 44


@pytest.mark.parametrize("keys", [{"vnr_db": 0}, {"kind": "second-moment", "samples": 100}])
def test_labels_are_drawn_as_typed(keys):
    label = r"_a $\nonsense{$ b"
    figure = simulate([{"lattice": "e8", "label": label}], **keys).plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    texts = figure.legends[0].get_texts() if "vnr_db" in keys else figure.axes[0].get_yticklabels()
    assert [text.get_text() for text in texts] == [label]


def test_a_character_in_no_font_is_reported():
    with pytest.warns(InputWarning, match="no font"):
        simulate([{"code": "uncoded", "label": "\U0010fff0"}], ebn0_db=0).plot()


def test_a_metric_that_was_not_measured():
    with pytest.raises(ValueError, match="ber was not measured here; choose from bler"):
        simulate([{"lattice": "e8"}], vnr_db=0).plot("ber")


@pytest.mark.long
def test_no_plot_outlives_its_data():
    codes = {"sweep": {"ebn0_db": 0}, "schemes": [{"code": "uncoded"}]}
    simlab.run(codes, "out", formats=["svg", "PDF"], quiet=True)
    assert b"<svg" in (before := Path("out/bler.svg").read_bytes())
    assert b"/Type3" not in Path("out/ber.pdf").read_bytes()
    simlab.run({"sweep": {"vnr_db": 0}, "schemes": [{"lattice": "e8"}]}, "out", quiet=True)
    assert {path.name for path in Path("out").glob("b*")} == {"bler.png", "bler.svg", "bler.pdf"}
    assert b"Volume-to-noise" in Path("out/bler.svg").read_bytes()
    assert b"Volume-to-noise" not in before


@pytest.mark.filterwarnings("ignore:no font")
@pytest.mark.parametrize("label", ["$a_b$ | c", 'x, "y"', "戈莱码", "=1+1"])
@pytest.mark.long
def test_a_label_stays_text_everywhere(label):
    experiment = {"sweep": {"ebn0_db": [0, 5]}, "schemes": [{"code": "uncoded", "label": label}]}
    simlab.run(experiment, "out", formats="svg", quiet=True)
    assert label in html.unescape(Path("out/ber.svg").read_text("utf-8"))
    assert pd.read_csv("out/results.csv")["scheme"][0] == (
        "'" + label if label[0] == "=" else label
    )
    row = next(
        line for line in Path("out/report.md").read_text("utf-8").split("\n") if "BPSK" in line
    )
    assert re.sub(r"\\(.)", r"\1", re.split(r"(?<!\\)\|", row)[1]).strip() == label
