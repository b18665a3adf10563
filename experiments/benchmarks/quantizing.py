"""`simlab quantize` and `dequantize` on Gaussian float32 files of two sizes, at 2 bits."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.processes import seconds_and_mebibytes
from benchmarks.timing import print_header, print_row


def main() -> None:
    print_header(
        "Values a second; peak memory", "1e7 values", "1e8 values", "Time ratio", "Memory ratio"
    )
    with tempfile.TemporaryDirectory() as name:
        folder, sizes = Path(name), (10**4, 10**7, 10**8)  # the first compiles
        for size in sizes:
            np.save(folder / f"{size}.npy", np.random.default_rng(0).standard_normal(size, "f4"))
        for lattice in ("e8", "leech"):
            steps = {
                "quantize": ("{}.npy", "{}.slq", "--lattice", lattice),
                "dequantize": ("{}.slq", "back.npy"),
            }
            for step, (source, target, *options) in steps.items():
                _, few, many = (
                    seconds_and_mebibytes(
                        step, folder / source.format(n), "-o", folder / target.format(n), *options
                    )
                    for n in sizes
                )
                cells = [
                    f"{n / s / 1e6:.1f} M; {m:.0f} MiB"
                    for n, (s, m) in zip(sizes[1:], (few, many), strict=True)
                ]
                ratios = f"{many[0] / few[0]:.1f}", f"{many[1] / few[1]:.2f}"
                print_row(f"`{step}`, {lattice}", *cells, *ratios)
