"""Whole simulations beside their own decoders and a NumPy loop, and a second worker."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import simlab
from benchmarks import peers
from benchmarks.timing import (
    duration,
    golay_run,
    print_header,
    print_row,
    seconds_per_vector,
    timed_run,
)
from simlab.experiments.running import plan_for
from simlab.kernels.simd.widths import FLOAT32_LANES
from simlab.plugins.decodable import core_of

# Each job is a scheme, its sweep, and a number of blocks that takes about a tenth of a second.
JOBS: dict[str, tuple[dict[str, Any], dict[str, float], int]] = {
    "Golay": ({"code": "golay24"}, {"ebn0_db": 4}, 1_500_000),
    "BPSK": ({"code": "uncoded", "length": 4000}, {"ebn0_db": 4}, 20_000),
    "4-PAM": ({"lattice": "z24", "bits_per_dim": 2}, {"ebn0_db": 10}, 1_500_000),
    "sum": ({"code": "direct-sum", "parts": ["golay24"] * 2}, {"ebn0_db": 4}, 600_000),
    "E8": ({"lattice": "e8"}, {"vnr_db": 3}, 6_000_000),
    "Leech": ({"lattice": "leech", "bits_per_dim": 2}, {"ebn0_db": 7}, 300_000),
    "mmse": ({"lattice": "leech", "bits_per_dim": 2, "receiver": "mmse"}, {"ebn0_db": 7}, 120_000),
}
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt,+lzcnt"}


def experiment(name: str) -> dict[str, Any]:
    scheme, sweep, blocks = JOBS[name]
    return golay_run(blocks) | {"schemes": [scheme], "sweep": sweep}


def simulated(name: str, workers: int = 1) -> float:
    """Return the time for a block, from the run's own clock, which leaves out its set-up."""
    table = timed_run(experiment(name), workers=workers)[1]
    return float(table["seconds"][0] / table["blocks"][0])


def timed(work: Callable[[], object], count: int) -> float:
    with threadpool_limits(1):
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) / count


def whole_simulations() -> None:
    link = plan_for(golay_run(1), None).schemes[0].link
    loop = partial(
        peers.numpy_simulation, link.code.generator, link.profile.noise_level("ebn0_db", 4)
    )
    errors, _ = loop(256, blocks := 1 << 18)
    bler = timed_run(experiment("Golay"))[1]["bler"][0]
    np.testing.assert_allclose(errors / blocks, bler, rtol=4 / errors**0.5)
    e8 = plan_for(experiment("E8"), None).schemes[0]
    stepwise = replace(e8.trial(e8.points(0)[0]), shortcut=None)
    leech, x = simlab.lattice("leech"), np.random.default_rng(0).random((10**5, 24), "f4") * 8

    clocks = {name: partial(simulated, name) for name in JOBS} | {
        "two workers": partial(simulated, "Golay", 2),
        "NumPy": lambda: min(timed(partial(loop, n, 1 << 14), 1 << 14) for n in (64, 256, 1024)),
        "stepwise": partial(timed, lambda: [stepwise(i, 1 << 16) for i in range(64)], 1 << 22),
        "closest": partial(timed, lambda: [leech.closest(x) for _ in range(5)], 5 * len(x)),
    }
    best = dict.fromkeys(clocks, np.inf)
    for _ in range(40):
        for name, clock in clocks.items():
            best[name] = min(best[name], clock())

    golay, block, bare = best["Golay"], "a Golay block", "Leech `closest`, float32"
    print_header("On one worker", "Time", "Beside", "Its time", "Ratio")
    for title, ours, peer, theirs in [
        ("Golay, a block", golay, "a NumPy loop", best["NumPy"]),
        ("Uncoded BPSK, a bit", best["BPSK"] / 4000, "a Golay block, over 24", golay / 24),
        ("4-PAM (`z24`), a block", best["4-PAM"], block, golay),
        ("Two Golay codes side by side", best["sum"], block, golay),
        ("E8, a block", best["E8"], "its steps, a batch at a time", best["stepwise"]),
        ("Leech constellation, 2 bits", best["Leech"], bare, best["closest"]),
        ("The same, `receiver: mmse`", best["mmse"], bare, best["closest"]),
    ]:
        ratio = f"{ours / theirs:.2f}" if ours > theirs / 10 else f"1/{theirs / ours:.0f}"
        print_row(title, duration(ours), peer, duration(theirs), ratio)
    print(f"\nTwo workers are {golay / best['two workers']:.2f}× as fast as one on Golay.\n")


def leech_searches() -> None:
    """Print two rows, for the instructions that this process compiles to."""
    leech = simlab.lattice("leech")
    for kind in ("float32", "float64"):
        x = 8 * np.random.default_rng(0).random((10**5, 24), kind)
        both = {"screened": leech.closest, "floats": core_of(leech).decoding.design.by_floats}
        screened, floats = seconds_per_vector({k: (f, x) for k, f in both.items()}, 30).values()
        title = f"{FLOAT32_LANES} lanes, {kind}"
        print_row(title, duration(screened), duration(floats), f"{floats / screened:.2f}×")


def main() -> None:
    whole_simulations()
    print_header("Leech", "`closest`", "The float search alone", "Ratio")
    leech_searches()
    if FLOAT32_LANES == 16:
        script = "from benchmarks.engine import leech_searches; leech_searches()"
        folder = Path(__file__).parents[1]
        subprocess.run(
            [sys.executable, "-c", script], cwd=folder, env=os.environ | AVX2, check=True
        )
