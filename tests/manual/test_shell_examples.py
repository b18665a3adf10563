"""The shell examples of each page, run in order as a reader would type them."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

pytestmark = pytest.mark.long

ROOT = Path(__file__).parents[2]
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if "```sh" in page.read_text("utf-8")
]
# The pages claim these of what their commands print.
CLAIMS = {
    "README.md": [r"Golay.* 5\.16 \["],
    "tutorial.md": [
        r"Golay +5\.5\d .* 4\.0[5-9] \[.* 6\.02",
        r"Golay .*\] +2\.(1[5-9]|2[0-4]) \[.*\] +Mine",
    ],
    "qam-and-lattices.md": [
        r"Z² .*\] +-?0\.0[0-2] \[.*\] +16-QAM",
        r"E₈ .*\] +1\.7[0-4] \[.*\] +16-QAM",
    ],
    "radios.md": ["D78 8 2"],
}


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_of_a_page_succeed(page):
    text = page.read_text("utf-8")
    for block, name in re.findall(r"```yaml\n(# (\S+\.yaml)\n.*?)```", text, re.DOTALL):
        Path(name).write_text(block, "utf-8")
    # A run of a shipped experiment finds its work done, which spares the tests a minute.
    for name in ("gain-ebn0", "golay-ber"):
        shutil.copytree(ROOT / "results/reference" / name, f"results/{name}")
    blocks = re.findall(r"(<!-- Not run as a test: .+? -->\n)?```sh\n(.*?)```", text, re.DOTALL)
    script = "".join(block for excuse, block in blocks if not excuse)
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
    )
    assert done.returncode == 0, done.stderr
    assert "warning:" not in done.stderr
    assert done.stdout
    for claim in CLAIMS.get(page.name, []):
        assert re.search(claim, done.stdout), done.stdout
