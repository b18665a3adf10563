"""The committed reference results, and the experiments that the docs show."""

import re
from pathlib import Path

import pandas as pd
import pytest
from running import measured

import simlab
from simlab.experiments.config import document
from simlab.experiments.plan import make_plan

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "results" / "reference"


@pytest.mark.parametrize(
    ("name", "label", "value"),
    [
        ("golay-ber", "Golay, hard", 4),
        ("golay-ber", "Golay, soft ML", 1),
        ("gain-ebn0", "Golay (24,12), 0.5 bit/dim, ML", 9),
        ("gain-ebn0", "E₈, 2 bit/dim, lattice decoding", 14),
        ("golay-soft-bits", "Golay, 3-bit input", 3),
        ("golay-fading", "Golay, Rayleigh", 20),
        ("lattices-and-qam", "Uncoded 64-QAM", 20),
        ("gain-vnr", "Leech", 6),
        ("second-moments", "E₈", None),
        ("rate-distortion", "E₈, entropy-coded", 4),
    ],
)
def test_a_stored_point_replays(name, label, value):
    """If the random numbers have changed, raise STREAM_VERSION and run `make reference`."""
    experiment = document.read(ROOT / "configs" / f"{name}.yaml").data
    experiment["schemes"] = [s for s in experiment["schemes"] if s["label"] == label]
    stored = measured(simlab.load(REFERENCE / name))
    stored = stored[stored["scheme"] == label]
    if value is not None:
        (axis,) = experiment["sweep"]
        experiment["sweep"] = {axis: value}
        stored = stored[stored.get(f"target_{axis}", stored[axis]) == value]
    again = measured(simlab.run(experiment, formats=[], quiet=True))
    # A quantizer's tuning may end a step apart on another processor.
    pd.testing.assert_frame_equal(
        *(table.dropna(axis=1).reset_index(drop=True) for table in (stored, again)),
        check_dtype=False,
        rtol=1e-2 if name == "rate-distortion" else 1e-9,
        atol=0,
    )


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_a_pages_experiments_are_valid_and_its_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    Path("mine.txt").write_text("1 0\n0 2")
    for block in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL):
        Path("example.yaml").write_text(block, "utf-8")
        assert make_plan(document.read("example.yaml")).schemes
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/*.md")), ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    sources = [
        path.as_posix()
        for top in ("simlab", "tests", "experiments")
        for path in (ROOT / top).rglob("*.py")
    ]
    for name in re.findall(r"`([a-z_0-9/]+/[a-z_0-9]+\.py)`", page.read_text("utf-8")):
        assert any(source.endswith(f"/{name}") for source in sources), name
