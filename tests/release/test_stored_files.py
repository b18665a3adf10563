"""What a release stored opens whole, and carries on to the counts that the release would reach.

The files were made by record_release.py. These tests use only public names.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from record_release import HERE, LONG, RELEASES, SHORT, quantize_case, with_size

import simlab

RUNS = [(release, name) for release, cases in RELEASES.items() for name in cases.RUNS]
# The work of these rows starts anew: frames have since gained a fallback.
STARTED_ANEW = {("v0_2_0", "rate-distortion"): [1]}
QUANTIZED = [(release, name) for release, cases in RELEASES.items() for name in cases.QUANTIZED]


def assert_table(result, path, *, timed=False, tolerance=1e-7, but=()):
    """Columns may have been added since, but the released ones must keep their values."""
    expected = pd.read_csv(path).drop(columns=[] if timed else ["seconds"])
    found = result.table[expected.columns].drop(index=list(but))
    pd.testing.assert_frame_equal(found, expected.drop(index=list(but)), rtol=tolerance, atol=0)


def run(experiment):
    return simlab.run(experiment, "out", formats=[], quiet=True)


@pytest.mark.parametrize(("release", "name"), RUNS)
@pytest.mark.long
def test_a_run_opens_and_carries_on(release, name):
    stored = HERE / release / "runs" / name
    Path("out").mkdir()
    shutil.copy(stored / "run.json", "out")
    opened = simlab.load("out")
    assert_table(opened, stored / "short.csv", timed=True)
    # Equal times show that the stored work was recognised, and not simulated again.
    anew = STARTED_ANEW.get((release, name), [])
    assert_table(run(opened.experiment), stored / "short.csv", timed=True, but=anew)
    assert_table(run(with_size(RELEASES[release].RUNS[name], LONG)), stored / "long.csv", but=anew)
    assert len(json.loads(Path("out/run.json").read_bytes())["kept"]) == len(anew)


@pytest.mark.parametrize(("release", "name"), RUNS)
def test_an_experiment_gives_the_released_counts_from_scratch(release, name):
    # A quantizer's tuning may end a step apart on another processor.
    tolerance = 1e-2 if name == "rate-distortion" else 1e-7
    result = run(with_size(RELEASES[release].RUNS[name], SHORT))
    assert_table(result, HERE / release / "runs" / name / "short.csv", tolerance=tolerance)


@pytest.mark.parametrize(("release", "name"), QUANTIZED)
def test_a_quantized_file_opens(release, name):
    path = HERE / release / "quantized" / f"{name}.slq"
    expected = np.load(path.with_suffix(".npy"))
    simlab.dequantize(path, "back.npy")
    for found in (simlab.dequantize(path.read_bytes()), np.load("back.npy")):
        np.testing.assert_allclose(found, expected, rtol=1e-6, strict=True)


@pytest.mark.parametrize(("release", "name"), QUANTIZED)
def test_quantizing_again_is_as_good(release, name):
    released = json.loads((HERE / release / "quantized" / "qualities.json").read_text())[name]
    made = quantize_case(release, name)
    assert made.size < released["size"] + 32  # The header's digits compress differently.
    assert made.sqnr_db > released["sqnr_db"] - 1  # So few values leave some room for luck.


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.long
def test_the_example_plugin_gives_the_released_counts(release):
    folder = HERE / release
    plugin, experiment = folder / "simlab_example_plugin.py", folder / "example.yaml"
    assert_table(simlab.load(folder / "example-run"), folder / "example-run" / "results.csv")
    command = [sys.executable, "-m", "simlab", "run", experiment, "--plugin", plugin, "--quiet"]
    subprocess.run(command, check=True)
    assert_table(simlab.load("results/example"), folder / "example-run" / "results.csv")


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.long
def test_the_example_plugins_lattice_and_source(release):
    Path("e.yaml").write_text(
        "kind: rate-distortion\nsource: {name: student, freedom: 9}\nsamples: 500\ntheory: false\n"
        "schemes: [{lattice: e8-squared, bits_per_dim: 3}]"
    )
    plugin = HERE / release / "simlab_example_plugin.py"
    subprocess.run(
        [sys.executable, "-m", "simlab", "run", "e.yaml", "--plugin", plugin], check=True
    )
    assert simlab.load("results/e").table["bits_per_dim"][0] == pytest.approx(3, abs=0.05)
