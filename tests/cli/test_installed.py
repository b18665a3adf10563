"""The built wheel, away from the checkout, and its cache of compiled kernels."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from running import command

pytestmark = pytest.mark.long

ROOT = Path(__file__).parents[2]
DECODE = """
import simlab
assert "site" in simlab.__file__.split("simlab")[-2]
assert simlab.lattice("e8").closest([0.4] * 8).tolist() == [0.5] * 8
assert simlab.code("golay24").decode([-1] * 21 + [1] * 3).all()
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)  # by way of the source archive
    return next(folder.glob("*.whl"))


@pytest.fixture
def site(wheel):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")
    return Path("site").resolve()


def decode(site, **environment):
    """Numba's log of its cache."""
    settings = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    settings |= {"PYTHONPATH": str(site), "NUMBA_DEBUG_CACHE": "1", **environment}
    return subprocess.check_output([sys.executable, "-c", DECODE], env=settings, text=True)


def test_examples_and_run(site):
    (site / "simlab/bundled_configs/from-the-wheel.yaml").write_text(
        "kind: second-moment\nsamples: 100\nschemes: [lattice: z1]"
    )
    assert command("examples", PYTHONPATH=str(site)).returncode == 0
    assert command("run", "configs/from-the-wheel.yaml", PYTHONPATH=str(site)).returncode == 0
    assert Path("results/from-the-wheel/nsm.png").exists()
    for shipped in (ROOT / "configs").iterdir():
        assert Path("configs", shipped.name).read_bytes() == shipped.read_bytes()


def test_kernels_are_cached_until_any_of_their_sources_changes(site):
    assert "data saved" in decode(site)
    warm = decode(site)
    assert "data loaded" in warm
    assert "data saved" not in warm
    with (site / "simlab/kernels/quantizing/tokens.py").open("a") as unrelated:
        unrelated.write("# changed\n")
    assert "data saved" not in decode(site)
    with (site / "simlab/kernels/simd/unrolling.py").open("a") as stage_only:
        stage_only.write("# changed\n")
    assert re.search("data saved.*golay", decode(site))


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the Linux way")
def test_an_install_that_cannot_be_written(site):
    """A file where the cache folder belongs stops even root, whom permissions do not."""
    for package in list((site / "simlab/kernels").rglob("__init__.py")):
        shutil.rmtree(package.with_name("__pycache__"), ignore_errors=True)
        package.with_name("__pycache__").touch()
    home = Path("home").resolve()
    assert f"data saved to '{home}" in decode(site, XDG_CACHE_HOME=str(home))
    Path("blocked").touch()
    assert decode(site, XDG_CACHE_HOME=str(Path("blocked").resolve())) == ""


@pytest.mark.parametrize("setting", [{"NUMBA_CPU_NAME": "generic"}, {"NUMBA_DISABLE_JIT": "1"}])
def test_kernels_need_no_vector_instructions_nor_even_a_compiler(site, setting):
    assert "data loaded" not in decode(site, **setting)


def test_a_cold_quickstart_says_once_that_it_compiles_and_a_warm_one_compiles_nothing():
    arguments = ["run", ROOT / "configs/quickstart.yaml", "--set", "stop.max_blocks=300", "--fresh"]
    settings = {"NUMBA_CACHE_DIR": str(Path("cache").resolve()), "NUMBA_DEBUG_CACHE": "1"}
    cold, warm = command(*arguments, **settings), command(*arguments, **settings)
    assert cold.stderr.lower().count("compiling") == 1
    assert "kernel" not in cold.stderr
    assert {"golay", "leech"} <= {path.name.split(".")[0] for path in Path("cache").rglob("*.nbc")}
    assert "compiling" not in warm.stderr.lower()
    assert "data saved" not in warm.stdout
