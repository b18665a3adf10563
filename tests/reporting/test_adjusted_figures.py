"""Figures for a paper: their keys, their layout when small, and the user's own Matplotlib."""

import itertools
import re
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text
from running import command, simulate

import simlab
from simlab.errors import InputError, InputWarning
from simlab.theory.second_moments import published, zador_bounds

REFERENCE = Path(__file__).parents[2] / "results" / "reference"
PLOTS = sorted((path.parent.name, path.stem) for path in REFERENCE.glob("*/*.png"))


@pytest.fixture(scope="module")
def golay():
    return simlab.load(REFERENCE / "golay-ber")


def shown_ticks(axis):
    low, high = sorted(axis.get_view_interval())
    return [
        tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high * (1 + 1e-9)
    ]


def texts_of(figure):
    figure.draw_without_rendering()
    (axes,) = figure.axes
    texts = [axes.xaxis.label, axes.yaxis.label, axes.title, axes._left_title, axes._right_title]
    for each in (axes, *axes.child_axes):
        texts += [*each.texts, *shown_ticks(each.xaxis), *shown_ticks(each.yaxis)]
    for legend in filter(None, (axes.get_legend(), *figure.legends)):
        texts += legend.get_texts()
    return [text for text in texts if text.get_text()]


def check_legible(figure):
    boxes = [(text, Text.get_window_extent(text).padded(-1.5)) for text in texts_of(figure)]
    for text, box in boxes:
        assert figure.bbox.contains(*box.p0), text
        assert figure.bbox.contains(*box.p1), text
        assert text.get_fontsize() >= 6
    for (first, one), (second, other) in itertools.combinations(boxes, 2):
        assert not one.overlaps(other), (first, second)


@pytest.mark.parametrize(("name", "metric"), PLOTS)
@pytest.mark.long
def test_nothing_is_clipped_or_overprinted_in_one_column(name, metric):
    figure = simlab.load(REFERENCE / name).plot(metric, style="ieee")
    assert figure.get_figwidth() == 3.5
    check_legible(figure)


@pytest.mark.parametrize("style", ["default", "ieee"])
@pytest.mark.parametrize(
    "title", [None, "A long title, with $5 and 10% in it, that needs two lines"]
)
def test_a_given_size_is_kept_and_holds_everything(style, title):
    result = simlab.load(REFERENCE / "gain-vnr")
    figure = result.plot("bler_2d", style=style, size=(3.5, 3), title=title)
    assert figure.get_size_inches().tolist() == [3.5, 3]
    check_legible(figure)


def test_a_legend_inside_covers_no_curve(golay):
    figure = golay.plot(style="ieee", xlim=(0, 8), ylim=(1e-7, 1), legend="inside")
    check_legible(figure)
    (axes,) = figure.axes
    box = axes.get_legend().get_window_extent()
    assert (axes.get_xlim(), axes.get_ylim()) == ((0, 8), (1e-7, 1))
    for line in axes.lines:
        assert not box.count_contains(line.get_transform().transform(line.get_xydata()))


def test_a_legend_with_no_room_moves_or_grows_the_figure_and_says_so():
    crowded = simlab.load(REFERENCE / "lattices-and-qam")
    with pytest.warns(InputWarning, match="so it is put below"):
        assert crowded.plot(style="ieee", xlim=(10, 22), ylim=(1e-6, 1e-2), legend="inside").legends
    with pytest.warns(InputWarning, match="the legend needs a figure"):
        check_legible(crowded.plot(style="ieee", size=(2.5, 1.5)))


def test_few_decades_are_labelled_and_each_limit_is_named_on_its_line():
    (axes,) = (figure := simlab.load(REFERENCE / "gain-ebn0").plot(ylim=(1e-18, 1))).axes
    figure.draw_without_rendering()
    assert len(shown_ticks(axes.yaxis)) <= 10
    # Shannon's limit at R bits a dimension is an Eb/N0 of (4^R − 1) / 2R.
    expected = {
        f"Shannon limit, {r:g} bit/dim": 10 * np.log10((4**r - 1) / (2 * r)) for r in (0.5, 1, 2)
    }
    assert {text.get_text(): text.xy[0] for text in axes.texts} == pytest.approx(expected, abs=1e-6)


@pytest.mark.long
def test_the_keys_are_stored_and_flags_and_arguments_replace_them():
    keys = {"style": "ieee", "size": [3.5, 2.8], "title": "Golay", "ylim": [1e-3, None]}
    simulate(["golay24"], ebn0_db=[0, 1], plot=keys)
    result = simlab.load("out")
    assert result.experiment["plot"] == keys
    (axes,) = result.plot(title="Other").axes
    assert (axes.get_title(), axes.get_ylim()[0], axes.figure.get_figheight()) == (
        "Other",
        1e-3,
        2.8,
    )
    done = command(
        "plot", "out", "-o", "a.png", "--size", "4x2", "--xlim", -1, 3, "--legend", "none"
    )
    assert done.returncode == 0
    assert plt.imread("a.png").shape[:2] == (600, 1200)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"style": "iee"}, 'did you mean "ieee"'),
        ({"size": [88, 60]}, "1 to 40 inches"),
        ({"size": 3.5}, "two numbers"),
        ({"xlim": [1, 1]}, "two different numbers"),
        ({"xlim": [0, "eight"]}, "finite number"),
        ({"ylim": [0, 1]}, "logarithmic, so ylim must be above 0"),
        ({"legend": "left"}, "below"),
    ],
)
def test_a_bad_key_is_refused_before_anything_runs(golay, keys, message):
    with pytest.raises(InputError, match=message):
        simulate(["golay24"], ebn0_db=0, plot=keys)
    assert not Path("out").exists()
    with pytest.raises(InputError, match=message):
        golay.plot(**keys)


def test_drawing_on_the_users_axes_keeps_what_is_there_and_touches_nothing_else(golay):
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4))
    left.plot([0, 15], [0.1, 1e-12], label="Mine")
    assert golay.plot("ber", left) is figure
    assert [text.get_text() for text in left.get_legend().get_texts()][:2] == ["Mine", "Uncoded"]
    assert left.get_xlim()[1] >= 15
    assert left.get_ylim()[0] <= 1e-12
    assert not right.has_data()
    assert (figure.get_size_inches().tolist(), plt.get_fignums()) == ([10, 4], [figure.number])


def test_pyplot_knows_the_latest_figures(golay):
    figure = golay.plot(legend="none")
    assert plt.gcf() is figure
    small = simulate(["uncoded"], ebn0_db=0)
    for _ in range(21):  # Matplotlib warns at more than 20.
        small.plot(legend="none")
    assert len(plt.get_fignums()) == 10
    figure.savefig("closed.png")


@pytest.mark.long
def test_the_users_settings_break_nothing_and_are_not_changed(monkeypatch):
    monkeypatch.setenv("PATH", "")  # There is no LaTeX to be found.
    hostile = {"text.usetex": True, "pdf.fonttype": 3, "ps.fonttype": 3, "font.size": 40}
    hostile |= {"font.family": "No Such Font", "savefig.bbox": "tight", "axes.grid": True}
    experiment = {
        "sweep": {"ebn0_db": [0, 20]},
        "schemes": [{"code": "uncoded"}],
        "stop": {"max_blocks": 99},
    }
    simlab.run(experiment, "plain", quiet=True)
    with mpl.rc_context(hostile):
        before = dict(mpl.rcParams)
        result = simlab.run(experiment, "out", quiet=True)
        for style, ending in (("default", "pdf"), ("ieee", "pdf"), ("ieee", "eps")):
            figure = result.plot(style=style)
            figure.canvas.draw()
            plt.savefig(f"a.{ending}")
            fonts = re.findall(
                rb"/Type3|/FontFile2|/FontType \d+", Path(f"a.{ending}").read_bytes()
            )
            assert set(fonts) in ({b"/FontFile2"}, {b"/FontType 42"})
        result.plot(ax=plt.subplots()[1], legend="none")
        assert dict(mpl.rcParams) == before
    assert Path("out/ber.png").read_bytes() == Path("plain/ber.png").read_bytes()


def test_second_moments_stand_against_dimension_beside_published_values():
    result = simlab.load(REFERENCE / "second-moments")
    (axes,) = result.plot().axes
    lines = {line.get_label(): line for line in axes.lines}
    assert axes.get_xlabel() == "Dimension"
    assert [8, pytest.approx(0.0716821, abs=1e-7)] in lines["published value"].get_xydata().tolist()
    assert {"Zador's upper bound", "Zador's lower bound, the sphere"} <= set(lines)
    for row, scheme in zip(result.table.itertuples(), result.experiment["schemes"], strict=True):
        if known := published(scheme["lattice"]):
            assert abs(row.nsm - known[0]) < 4 * np.hypot((row.nsm_high - row.nsm) / 1.96, known[1])


def test_zadors_bounds_in_one_and_two_dimensions_and_in_the_limit():
    """A ball is an interval or a disc. Random points in 1 and 2 dimensions give 1/2 and 1/2π."""
    lower, upper = zador_bounds(np.array([1, 2, 1e9]))
    limit = 1 / (2 * np.pi * np.e)
    assert lower == pytest.approx([1 / 12, 1 / (4 * np.pi), limit])
    assert upper == pytest.approx([1 / 2, 1 / (2 * np.pi), limit])


def test_a_ylim_for_all_plots_spares_the_gap_and_one_for_the_gap_does_not():
    keys = {"kind": "rate-distortion", "samples": 100, "plot": {"ylim": [1e-3, 1e-2]}}
    result = simulate([{"lattice": "z1", "bits_per_dim": [2, 3]}], **keys)
    assert result.plot("mse").axes[0].get_ylim() == (1e-3, 1e-2)
    assert result.plot("gap_db").axes[0].get_ylim()[1] > 0.5
    assert result.plot("gap_db", ylim=(0, 3)).axes[0].get_ylim() == (0, 3)
