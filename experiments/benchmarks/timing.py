"""Timing that the benchmarks share: one thread, contenders taking turns, the best of each."""

import platform
import tempfile
import time
from collections.abc import Callable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import simlab

Contender = tuple[Callable[[np.ndarray], Any], np.ndarray]


def seconds_per_vector(contenders: Mapping[str, Contender], rounds: int = 7) -> dict[str, float]:
    """Taking turns exposes all to the same drift. A turn is two calls, so one has warm caches."""
    best = dict.fromkeys(contenders, np.inf)
    with threadpool_limits(1):
        for _ in range(rounds):
            for name, (function, vectors) in [
                each for each in contenders.items() for _ in range(2)
            ]:
                start = time.perf_counter()
                function(vectors)
                best[name] = min(best[name], (time.perf_counter() - start) / len(vectors))
    return best


def golay_run(blocks: int) -> dict[str, Any]:
    stop = {"block_errors": None, "max_blocks": blocks}
    return {"sweep": {"ebn0_db": 4}, "stop": stop, "schemes": [{"code": "golay24"}]}


def timed_run(experiment: dict[str, Any], **options: Any) -> tuple[float, pd.DataFrame]:
    """From nothing stored to the table, on one thread unless `options` say otherwise."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = simlab.run(experiment, folder, formats=[], quiet=True, **options or {"workers": 1})
        return time.perf_counter() - start, result.table


def print_machine() -> None:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    versions = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("numpy", "numba", "fpylll")
    )
    print(f"{names[0] if names else platform.machine()}, one thread; {versions}\n")


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row(*["---"] * len(titles))


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def duration(seconds: float) -> str:
    unit, size = next(
        pair for pair in (("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= pair[1]
    )
    return f"{seconds / (size or 1e-9):.3g} {unit}"
