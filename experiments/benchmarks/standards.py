"""Whole simulations of the codes that standards use, in units of a Golay block, beside AFF3CT's.

AFF3CT's figures are for version 3.0.2 with its fastest options and AVX-512, on one core of an EPYC
on which a Golay block took 72 ns. They are not measured here.
"""

import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

import simlab
from benchmarks import ldpc_tables
from benchmarks.engine import AVX2
from benchmarks.timing import duration, golay_run, print_header, print_row, timed_run
from simlab.kernels.simd.widths import FLOAT32_LANES


class Job(NamedTuple):
    scheme: dict[str, Any]
    ebn0_db: float
    blocks: int  # These take about half a second.
    aff3ct: int | None


_MIN_SUM = {"decoder": {"name": "bp", "rule": "min-sum", "factor": 0.75}}
_POLAR = {"code": "polar", "length": 1024, "dimension": 496, "crc": "crc16"}
_HAMMING = {"code": "extended", "parent": {"code": "hamming", "m": 5}}
_FRAME = {"code": "convolutional", "dimension": 1024}
_BCH = {"code": "bch", "length": 127, "dimension": 64}
_TURBO = {"code": "lte-turbo", "dimension": 1024, "decoder": {"name": "iterative", "iterations": 6}}
JOBS = {
    "Golay": Job({"code": "golay24"}, 4, 4_000_000, None),
    "WiMAX (576,288), min-sum × 0.75": Job(ldpc_tables.wimax() | _MIN_SUM, 2.5, 150_000, 330),
    "The same, sum-product": Job(ldpc_tables.wimax(), 2.5, 40_000, 3700),
    "DVB-S2 (16200,14400), min-sum × 0.75": Job(ldpc_tables.dvb_s2() | _MIN_SUM, 3.8, 2048, 7600),
    "Polar (1024,512), SC": Job(
        {"code": "polar", "length": 1024, "dimension": 512, "decoder": "sc"}, 3, 150_000, 119
    ),
    "Polar (1024,496) with a CRC, list of 8": Job(_POLAR, 2, 12_000, 1500),
    "The same, adaptive": Job(
        _POLAR | {"decoder": {"name": "scl", "adaptive": True}}, 2, 50_000, 276
    ),
    "LTE turbo, k = 1,024, 6 iterations": Job(_TURBO, 1, 25_000, 630),
    "Convolutional, 8 states, k = 1,024": Job(
        _FRAME | {"polynomials": [0o13, 0o15]}, 4, 70_000, 139
    ),
    "The same, 64 states": Job(_FRAME | {"polynomials": [0o171, 0o133]}, 4, 30_000, None),
    "BCH (127,64), bounded": Job(_BCH | {"decoder": "bounded"}, 5, 400_000, 57),
    "The same, Chase with 4 flips": Job(_BCH | {"decoder": "chase"}, 4, 60_000, None),
    "Reed–Solomon (255,223)": Job({"code": "reed-solomon", "n": 255, "k": 223}, 6, 50_000, 547),
    "Product of two (32,26) codes": Job(
        {"code": "product", "rows": _HAMMING, "columns": _HAMMING}, 2.5, 6000, 119_000
    ),
}


def whole_simulations(rounds: int = 5) -> None:
    best, rates = dict.fromkeys(JOBS, np.inf), {}
    for _ in range(rounds):
        for title, (scheme, ebn0_db, blocks, _) in JOBS.items():
            experiment = golay_run(blocks) | {"schemes": [scheme], "sweep": {"ebn0_db": ebn0_db}}
            (row,) = timed_run(experiment)[1].itertuples()
            best[title], rates[title] = min(best[title], row.seconds / blocks), row.bler
    print_header(f"{FLOAT32_LANES} lanes", "Eb/N0", "BLER", "A block", "In Golay blocks", "AFF3CT")
    for title, job in JOBS.items():
        units, theirs = (
            f"{best[title] / best['Golay']:,.0f}",
            f"{job.aff3ct:,}" if job.aff3ct else "",
        )
        print_row(
            title, f"{job.ebn0_db} dB", f"{rates[title]:.1e}", duration(best[title]), units, theirs
        )
    print()


def growth() -> None:
    """Build and run random codes with three checks on each bit and six bits in each check."""
    print_header("Random LDPC code", "Ones", "To build", "An iteration of a block", "Peak memory")
    for length in (1200, 12_000, 120_000):
        rows = np.random.default_rng(0).permutation(np.arange(length // 2).repeat(6))
        checks = csr_array((np.ones(3 * length), (rows, np.arange(length).repeat(3)))) == 1
        start = time.perf_counter()
        code = simlab.code("ldpc", parity_check=checks)
        built = time.perf_counter() - start
        experiment = golay_run(128) | {"schemes": [{"code": code}], "sweep": {"ebn0_db": 2}}
        (row,) = timed_run(experiment)[1].itertuples()
        tracemalloc.start()
        timed_run(experiment)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        turn = duration(row.seconds / row.blocks / row.iterations)
        print_row(
            f"n = {length:,}", f"{checks.nnz:,}", duration(built), turn, f"{peak / 1e6:.0f} MB"
        )


def main() -> None:
    whole_simulations()
    if FLOAT32_LANES == 16:
        script = "from benchmarks.standards import whole_simulations; whole_simulations(3)"
        folder = Path(__file__).parents[1]
        subprocess.run(
            [sys.executable, "-c", script], cwd=folder, env=os.environ | AVX2, check=True
        )
    growth()
