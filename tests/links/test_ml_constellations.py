"""Experiments with the ML receiver on constellations that are too large to list."""

import numpy as np
import pytest
from running import Z, blocks, simulate
from scipy.optimize import brentq
from scipy.stats import norm

import simlab
from simlab.links.channels.awgn import Awgn
from simlab.links.channels.fading import Rayleigh
from simlab.links.importance.lattices import around_lattice_points
from simlab.theory import baselines


def ml(name, bits, **keys):
    return {"lattice": name, "bits_per_dim": bits, "receiver": "ml"} | keys


# These counts come from a separate, uncompiled search, which had matched brute force at 1 bit.
@pytest.mark.parametrize(
    ("bits", "ebn0_db", "count", "errors"), [(1, 4, 60_000, 1098), (2, 7, 20_000, 1496)]
)
@pytest.mark.long
def test_leech_has_the_reference_error_rate(bits, ebn0_db, count, errors):
    table = simulate([ml("leech", bits)], ebn0_db=ebn0_db, stop=blocks(count)).table
    assert table["exact"][0]
    assert table["block_errors"][0] == pytest.approx(errors, abs=Z * (2 * errors) ** 0.5)


@pytest.mark.parametrize(
    ("name", "bits", "ebn0_db"),
    [("leech", 0.5, 3), ("e8", 0.5, 4), ("leech", 1, 4.5), ("leech", 2, 8.5), ("e8", 3, 13)],
)
@pytest.mark.long
def test_importance_sampling_agrees_with_plain_sampling(name, bits, ebn0_db):
    schemes = [ml(name, bits, method=method) for method in ("importance", "monte-carlo")]
    stop = {"block_errors": 3000, "max_blocks": 10**8}
    table = simulate(schemes, sweep={"ebn0_db": ebn0_db}, stop=stop).table
    assert table["method"].tolist() == ["importance", "monte-carlo"]
    for metric in ("bler", "ber"):
        deviations = (table[f"{metric}_high"] - table[f"{metric}_low"]) / (2 * 1.96)
        assert abs(np.diff(table[metric])[0]) < Z * np.hypot(*deviations)


@pytest.mark.parametrize("bits", [0.5, 1])
@pytest.mark.long
def test_an_importance_run_carries_on_to_the_same_counts(bits):
    def counts(out, count):
        experiment = {
            "method": "importance",
            "sweep": {"ebn0_db": 5},
            "schemes": [ml("leech", bits)],
        }
        experiment["stop"] = blocks(count)
        table = simlab.run(experiment, out, formats=[], quiet=True).table
        return table["block_errors"][0], table["bit_errors"][0]

    fewer = counts("a", 3001)
    assert counts("a", 7001) == counts("b", 7001) > fewer


def test_half_integer_rates_have_baselines():
    schemes = [ml("e8", bits, method="importance") for bits in (0.5, 1.5)]
    result = simulate(schemes, sweep={"ebn0_db": list(range(6, 11))}, stop={"block_errors": 200})
    table = result.gain(ber=1e-5)
    assert table["baseline"].tolist() == ["uncoded BPSK", "uncoded rectangular 8-QAM"]

    def rectangular_ber(ebn0_db):
        """Levels of ±1 and ±3 beside ±1 have the energy 6 for three bits."""
        ratio = (10 ** (ebn0_db / 10)) ** 0.5
        return (2.5 * norm.sf(ratio) + norm.sf(3 * ratio) - norm.sf(5 * ratio) / 2) / 3

    needed = (
        10 * np.log10(norm.isf(1e-5) ** 2 / 2),
        brentq(lambda x: rectangular_ber(x) - 1e-5, 0, 20),
    )
    assert (table["ebn0_db"] + table["gain_db"]).tolist() == pytest.approx(needed, abs=1e-6)


def test_the_gain_of_an_unfinished_run_says_so():
    simlab.register_decoder("broken", code="golay24", exact=True)(
        lambda code, x: 1 / 0 if len(x) == 99 else simlab.code("golay24").closest(x)
    )
    schemes = ["uncoded", {"code": "golay24", "decoder": "broken"}]
    with pytest.raises(ZeroDivisionError):
        simulate(schemes, ebn0_db=[0, 1], stop=blocks(99))
    finished, unfinished = simlab.load("out").gain(ber=1e-9)["note"]
    assert "unfinished" not in finished
    assert unfinished.startswith("the run is unfinished, with 2 of 2 points left")


@pytest.mark.parametrize("coherence", [1, 3, 8])
def test_the_baseline_of_a_half_integer_rate_in_block_fading(coherence):
    random, count, sigma = np.random.default_rng(0), 400_000, 0.03
    sizes = np.resize([2, 4], 8)
    sent = random.integers(0, sizes, (count, 8))
    gains = random.rayleigh(0.5**0.5, (count, 8)).repeat(coherence, axis=1)[:, :8]
    decided = np.rint(sent + sigma * random.normal(size=sent.shape) / gains).clip(0, sizes - 1)
    rate = (decided != sent).any(axis=1).mean()
    found = baselines.rectangular_qam(1, 8, Rayleigh(coherence)).rates["bler"](sigma)
    assert found == pytest.approx(rate, abs=Z * (rate / count) ** 0.5)


def test_a_lattice_that_is_only_nearly_leech_is_sampled_by_its_own_vectors():
    stretched = simlab.Lattice(simlab.lattice("leech").basis * np.linspace(1, 1.04, 24))
    with_ml, without = (
        around_lattice_points(stretched, Awgn(), contains)(0.35).total for contains in (bool, None)
    )
    assert with_ml == without
