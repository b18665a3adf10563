"""Plugins' channels and modulations, and their parameters that share a name with a scheme's key."""

import numpy as np
import pytest
from running import FALSE_ALARM, blocks, simulate
from scipy import stats

import simlab
from simlab.plugins import registry


def complex_fading(points, sigma, random, complex_symbols):
    sent = points.view(complex) if complex_symbols else points
    gains, noise = random.standard_normal((2, *sent.shape, 2)).view(complex)[..., 0]
    return simlab.Observation(gains / 2**0.5 * sent + sigma * noise, gains / 2**0.5)


def real_fading(points, sigma, random, complex_symbols):
    gains = random.rayleigh(0.5**0.5, (len(points), points.shape[1] >> complex_symbols))
    gains *= random.choice([-1, 1], gains.shape)
    faded = gains.repeat(1 + complex_symbols, axis=1) * points
    return simlab.Observation(random.normal(faded, sigma), gains)


@pytest.mark.parametrize("function", [complex_fading, real_fading])
@pytest.mark.parametrize(
    "scheme",
    [
        {"code": "golay24"},
        {"code": "golay24", "modulation": "16qam"},
        {"lattice": "e8", "bits_per_dim": 1},
    ],
)
def test_a_plugins_observation_gives_the_rates_of_the_built_in_fading(function, scheme):
    simlab.register_channel("mine")(function)
    mine = {"name": "mine", "complex_symbols": "modulation" in scheme}
    schemes = [scheme | {"channel": channel} for channel in (mine, "rayleigh")]
    table = simulate(schemes, ebn0_db=5, stop=blocks(50_000)).table
    counts = [[errors, 50_000 - errors] for errors in table["block_errors"]]
    assert stats.fisher_exact(counts).pvalue > FALSE_ALARM
    assert not table["exact"][0]


@pytest.mark.parametrize(
    ("made", "message"),
    [
        (lambda x: (x[:, 1:], 1), r"the real values have shape \(2, 23\), not \(2, 24\)"),
        (lambda x: (x, np.ones(5)), "gains has shape"),
        (lambda x: (x, 1j), "the gains are complex but the values are real"),
        (lambda x: (x, np.nan), "gains must be finite"),
    ],
)
def test_a_faulty_observation_is_named_before_the_run(made, message):
    simlab.register_channel("mine")(lambda x, sigma, random: simlab.Observation(*made(x)))
    with pytest.raises(simlab.InputError, match=f'of channel "mine", {message}'):
        simulate(["golay24"], ebn0_db=1, channel="mine")


@pytest.mark.long
def test_a_plugins_modulation_has_a_baseline_and_a_capacity_even_once_it_is_gone():
    count = len(registry.everything())
    simlab.register_modulation("ook")(lambda: [0, 1])
    schemes = [{"code": "hamming", "m": 3, "modulation": name} for name in ("ook", "bpsk")]
    assert simulate(schemes, ebn0_db="2:0.5:10").table["exact"].all()
    registry.remove(registry.everything()[count])
    ook, bpsk = simlab.load("out").gain(bler=1e-2).itertuples()
    assert ook.baseline == "uncoded ook"
    # On-off keying is BPSK with half of the energy spent on a constant.
    for name in ("gain_db", "gap_to_capacity_db"):
        sign = 1 if name == "gain_db" else -1
        places = [row.ebn0_db + sign * getattr(row, name) for row in (ook, bpsk)]
        assert places[0] - places[1] == pytest.approx(10 * np.log10(2), abs=1e-4)


def test_a_modulation_that_returns_no_points_is_named():
    simlab.register_modulation("odd")(lambda: [1, 2, 3])
    with pytest.raises(simlab.InputError, match='modulation "odd" must return its points'):
        simulate(["golay24"], ebn0_db=1, modulation="odd")


@pytest.mark.parametrize("key", ["channel", "modulation", "interleave", "soft_bits"])
def test_a_plugins_own_parameter_wins_over_a_later_key(key):
    simlab.register_code("mine")(lambda **given: simlab.Code([given[key] * [1]]))
    with pytest.warns(simlab.InputWarning, match="taken as a parameter of the plugin"):
        result = simulate([{"code": "mine", key: 5}], ebn0_db=1, stop=blocks(9))
    assert result.table.loc[0, ["scheme", "bits_per_dim", "exact"]].tolist() == [
        f"mine ({key} 5)",
        0.2,
        True,
    ]
    assert result.experiment["schemes"][0][key] == 5


def test_in_another_kind_of_experiment_such_a_parameter_needs_no_warning():
    simlab.register_lattice("mine")(lambda channel: simlab.Lattice(np.eye(channel)))
    result = simulate([{"lattice": "mine", "channel": 2}], kind="second-moment", samples=100)
    assert result.table["scheme"][0] == "mine (channel 2)"
