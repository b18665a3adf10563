"""Exact ML in Leech constellations: its time beside the other receivers, and in whole curves."""

import tempfile
import time

import numpy as np
from threadpoolctl import threadpool_limits

import simlab
from benchmarks.timing import duration, print_header, print_row, seconds_per_vector
from simlab.lattices.labelled import LabelledPoints

LEECH = simlab.lattice("leech")


def run(bits: float, receiver: str, **keys: object) -> simlab.Result:
    experiment = {"schemes": [{"lattice": "leech", "bits_per_dim": bits, "receiver": receiver}]}
    with tempfile.TemporaryDirectory() as folder:
        return simlab.run(experiment | keys, folder, workers=1, formats=[], quiet=True)


def whole_blocks() -> None:
    keys = {"sweep": {"ebn0_db": 9}, "stop": {"block_errors": None, "max_blocks": 10**6}}
    turns = [
        [run(2, each, **keys).table["seconds"][0] for each in ("ml", "mmse")] for _ in range(3)
    ]
    ml, mmse = np.min(turns, axis=0) / 10**6
    print_header("Leech, for each block", "`ml`", "`mmse`", "Ratio")
    print_row("2 bits, 9 dB", duration(ml), duration(mmse), f"{ml / mmse:.2f}×")


def searches() -> None:
    print_header("Leech", "Blocks that need the search", "For each of those")
    random = np.random.Generator(np.random.SFC64(0))
    for bits, ebn0_db, count in [(2, 6, 10_000), (2, 3, 1000), (1, 4, 10_000), (1, 0, 300)]:
        points = LabelledPoints(LEECH, bits, "ml")
        sigma = (points.code.energy / (2 * bits) / 10 ** (ebn0_db / 10)) ** 0.5
        sent = points.points(points.code.random_digits(count, random))
        received = sent + sigma * random.standard_normal(sent.shape)
        is_open = points.receiver.first_decisions(received, sigma)[1]
        (seconds,) = seconds_per_vector(
            {"": (points.receiver.searched, received[is_open])}, 2
        ).values()
        print_row(f"{bits} bit/dim, {ebn0_db} dB", f"{is_open.mean():.0%}", duration(seconds))


def curves() -> None:
    print_header("From 0 dB to a BER of 1e-12, at ±3%", "Points", "Widest BER interval", "Time")
    for bits in (0.5, 1, 2):
        stop, start = {"precision": 0.03, "floor": 1e-12}, time.perf_counter()
        table = run(bits, "ml", method="importance", sweep={"ebn0_db": "0:0.5:16"}, stop=stop).table
        seconds, table = time.perf_counter() - start, table.dropna(subset="ber")
        assert table["ber"].min() < 1e-12
        widest = ((table["ber_high"] - table["ber_low"]) / table["ber"]).max() / 2
        print_row(f"Leech, {bits} bit/dim", len(table), f"±{widest:.1%}", f"{seconds:.0f} s")


def quantizers() -> None:
    x = np.random.default_rng(0).standard_normal(480_000)
    print_header("`fixed` at 2 bits", "MSE, `exact`", "MSE, `quick`", "Time, with tuning", "Ratio")
    for name in ("leech", "e8"):
        errors, times = [], []
        for search in ("exact", "quick"):
            quantizer = simlab.Quantizer(simlab.lattice(name), 2, search=search)
            start = time.perf_counter()
            errors.append(f"{quantizer.quantize(x, workers=1).mse / x.var():.4f}")
            times.append((time.perf_counter() - start) / x.size)
        print_row(name, *errors, f"{duration(times[0])} a value", f"{times[0] / times[1]:.0f}×")


def main() -> None:
    with threadpool_limits(1):
        for table in (whole_blocks, searches, curves):
            table()
            print()
        quantizers()
