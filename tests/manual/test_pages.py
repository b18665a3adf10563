"""What the manual's pages show and name."""

import re
from pathlib import Path

import pytest

import simlab
from simlab.experiments.config import document
from simlab.experiments.plan import make_plan

ROOT = Path(__file__).parents[2]


def test_the_api_reference_lists_every_public_name():
    listed = re.findall(
        r"^::: simlab\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.MULTILINE
    )
    assert sorted(listed) == sorted(simlab.__all__)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_a_pages_experiments_are_valid_and_its_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    Path("mine.txt").write_text("1 0\n0 2")
    Path("mine.alist").write_text("3 2\n2 2\n1\n1 2\n2")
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


def test_each_scheme_in_the_guide_builds_and_is_exact_just_if_it_says_so():
    rows = re.findall(
        r"\| `(\{.*?\})` \| (yes|no) \|", (ROOT / "docs/choosing.md").read_text("utf-8")
    )
    assert len(rows) == 10
    for scheme, is_exact in rows:
        Path("example.yaml").write_text(f"sweep: {{ebn0_db: 3}}\nschemes: [{scheme}]")
        (planned,) = make_plan(document.read("example.yaml")).schemes
        assert planned.description.exact == (is_exact == "yes")
