"""Make estimates.json, the reference figures that have no closed form, without using simlab.

Run `python tests/references/estimate.py`, which takes some five minutes of one core. Each figure is
stored with its standard error. Each has random numbers of its own, drawn from the seed and its
name, so adding a figure changes no other. Tests read them through tests/reference_figures.py.
"""

import json
from pathlib import Path

import numpy as np
from conditional_sampling import ROWS_PER_PASS, e8, error_rate, golay, leech
from plain_decoders import closest_construction_a, closest_golay, closest_leech, squared_distance
from scipy import optimize, stats

SEED = 1986
DRAWS_FOR_A_RATE = 400_000
DRAWS_FOR_A_GAIN = 40_000
BLOCKS_FOR_A_MEAN = 2_000_000


def random_for(name):
    return np.random.default_rng([SEED, *name.encode()])


def snr_db_at(rate, target):
    """Return the SNR at which the falling function `rate` equals `target`."""
    return optimize.brentq(lambda snr_db: np.log(rate(snr_db) / target), 0, 16)


def uncoded_ber(ebn0_db):
    return stats.norm.sf(np.sqrt(2 * 10 ** (ebn0_db / 10)))


def cubic_bler(n):
    """Return the block error rate of Z^n as a function of the VNR in dB."""

    def rate(vnr_db):
        per_coordinate = 2 * stats.norm.sf(np.sqrt(np.pi * np.e / 2 * 10 ** (vnr_db / 10)))
        return -np.expm1(n * np.log1p(-per_coordinate))

    return rate


def coding_gain(scheme, metric, baseline, target, random):
    """Return the gain in dB over the exact curve `baseline`, and its standard error.

    The true rate is a share of the union bound, and that share changes slowly with the SNR. Each
    round measures it at the latest SNR, and solves for the SNR again. A round leaves less than a
    tenth of the error before it, so after four only the sampling error of the last one matters.
    """

    def bound(snr_db):
        return scheme.union_terms(snr_db, metric).sum()

    snr_db = snr_db_at(bound, target)
    for _ in range(4):
        rate, error = error_rate(scheme, snr_db, metric, DRAWS_FOR_A_GAIN, random)
        share = rate / bound(snr_db)
        snr_db = snr_db_at(bound, target / share)
    error_db = snr_db - snr_db_at(bound, target / share * (1 + error / rate))
    return snr_db_at(baseline, target) - snr_db, error_db


def sample(measure):
    """Collect what `measure` returns for a number of blocks, until there are enough blocks."""
    passes = BLOCKS_FOR_A_MEAN // ROWS_PER_PASS
    return np.concatenate([measure(ROWS_PER_PASS) for _ in range(passes)])


def second_moment(closest, period, volume, random):
    """Return the normalized second moment, and its standard error, of a lattice in 24 dimensions.

    The lattice must contain period·Z^24. A uniform point of that cube then has an error that is
    uniform over the Voronoi cell.
    """

    def measure(count):
        x = random.uniform(0, period, (count, 24))
        return squared_distance(x, closest(x)) / (24 * volume ** (2 / 24))

    values = sample(measure)
    return values.mean(), stats.sem(values)


def golay_quantizer(random):
    """Yield the figures of scaled Golay words as a quantizer for a unit Gaussian.

    The closest word c does not depend on the scale s. If m is the mean of x·c/24, the MSE is
    1 − 2sm + s², so the best scale is m and leaves an MSE of 1 − m². A scale that is fitted to N
    blocks deviates by the deviation of one block's x·c/24, over the root of N.
    """

    def measure(count):
        x = random.standard_normal((count, 24))
        return (x * closest_golay(x)).mean(axis=1)

    values = sample(measure)
    scale, error, deviation = values.mean(), stats.sem(values), values.std()
    yield "golay24 quantizer scale", (scale, error)
    yield "golay24 quantizer mse", (1 - scale**2, 2 * scale * error)
    deviation_error = stats.sem((values - scale) ** 2) / (2 * deviation)
    yield "golay24 quantizer scale deviation of one block", (deviation, deviation_error)


def plain_rounding_db(random):
    """Return the SQNR, and its standard error, of 4-bit rounding of a Gaussian in groups of 128.

    Each group is scaled to a largest magnitude of 7, and rounded to whole numbers.
    """

    def measure(count):
        x = random.standard_normal((count, 128))
        step = np.abs(x).max(axis=1, keepdims=True) / 7
        return squared_distance(x, step * np.rint(x / step)) / 128

    values = sample(measure)
    return -10 * np.log10(values.mean()), 10 / np.log(10) * stats.sem(values) / values.mean()


def figures():
    """Yield the name of each figure, with its value and standard error."""
    for label, scheme, metrics, highest_db, baseline in [
        ("golay24", golay(), ["bler", "ber"], 10, uncoded_ber),
        ("e8", e8(), ["bler"], 8, cubic_bler(8)),
        ("leech", leech(), ["bler"], 6, cubic_bler(24)),
    ]:
        for metric in metrics:
            for snr_db in range(2, highest_db + 1, 2):
                name = f"{label} {metric} at {snr_db} dB"
                yield name, error_rate(scheme, snr_db, metric, DRAWS_FOR_A_RATE, random_for(name))
        metric = metrics[-1]  # A code's gain is read at a BER, and a lattice's at a BLER.
        for target in (1e-5, 1e-12):
            name = f"{label} gain in dB at {metric} {target:g}"
            yield name, coding_gain(scheme, metric, baseline, target, random_for(name))
    for name, closest, period, volume in [
        ("leech second moment", closest_leech, 8, 8.0**12),
        ("construction-a of golay24 second moment", closest_construction_a, 2, 2.0**12),
    ]:
        yield name, second_moment(closest, period, volume, random_for(name))
    yield from golay_quantizer(random_for("golay24 quantizer"))
    name = "plain 4-bit rounding sqnr in dB"
    yield name, plain_rounding_db(random_for(name))


def main():
    table = {}
    for name, (value, error) in figures():
        print(f"{name}: {value:.7g} ± {error:.2g}", flush=True)
        table[name] = {"value": float(f"{value:.7g}"), "standard_error": float(f"{error:.2g}")}
    path = Path(__file__).with_name("estimates.json")
    path.write_text(json.dumps(table, indent=2) + "\n", "utf-8")


if __name__ == "__main__":
    main()
