"""The points, the labels and the LLRs of modulations."""

import numpy as np
import pytest
from scipy.special import logsumexp

import simlab
from simlab.codes import gf2
from simlab.kernels.codes.binary import packed
from simlab.links.modulations.modulation import choose_modulation, mapper_of
from simlab.plugins import registry

NAMES = list(registry.components("modulation"))
SOME = ["bpsk", "qpsk", "8psk", "32psk", "4pam", "64pam", "16qam", "256qam"]


def labels(modulation):
    return gf2.digits(np.arange(len(modulation.points)), modulation.bits_per_symbol)[:, ::-1]


def llrs_by_definition(modulation, received, sigma, gains, method):
    logs = -(np.abs(received[..., None] - gains[..., None] * modulation.points) ** 2) / (
        2 * sigma**2
    )
    total = logsumexp if method == "exact" else np.max
    by_bit = [
        total(logs[..., bit == 0], axis=-1) - total(logs[..., bit == 1], axis=-1)
        for bit in labels(modulation).T
    ]
    return np.stack(by_bit, axis=-1).reshape(len(received), -1)


def noisy(modulation, sigma, shape=(7, 99)):
    random = np.random.default_rng(0)
    gains, noise = random.standard_normal((2, *shape, 2)).view(complex)[..., 0]
    return gains * random.choice(modulation.points, shape) + sigma * noise, gains


@pytest.mark.parametrize("name", NAMES)
def test_points_have_unit_energy_and_neighbours_differ_in_one_bit(name):
    modulation = simlab.modulation(name)
    points = modulation.modulate(labels(modulation))[:, 0]
    assert np.array_equal(points, modulation.points)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    gaps = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    one, other = np.nonzero(gaps < gaps.min() * 1.001)
    assert set(np.bitwise_count(one ^ other)) == {1}
    assert np.array_equal(points.real < 0, labels(modulation)[:, 0])


def test_the_order_of_the_labels():
    assert simlab.modulation("4pam").points * 5**0.5 == pytest.approx([3, 1, -3, -1])
    assert simlab.modulation("qpsk").modulate([0, 1]) * 2**0.5 == pytest.approx([1 - 1j])
    assert simlab.modulation("16qam").modulate([1, 0, 0, 1]) * 10**0.5 == pytest.approx([-3 + 1j])


@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize("sigma", [0.003, 0.1, 5])
@pytest.mark.parametrize("name", SOME)
def test_llrs_are_those_of_the_definition(name, sigma, method):
    modulation = simlab.modulation(name)
    received, gains = noisy(modulation, sigma)
    expected = llrs_by_definition(modulation, received, sigma, gains, method)
    assert modulation.llrs(received, sigma, gains, method) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize("sigma", [0.003, 0.1, 5])
@pytest.mark.parametrize("name", SOME)
def test_a_simulation_has_the_same_llrs_to_the_rounding_of_float32(name, sigma, method):
    modulation, mapper = simlab.modulation(name), mapper_of(choose_modulation(name))
    received, gains = noisy(modulation, sigma)
    turned, sizes = received * gains.conj() / np.abs(gains), np.abs(gains)
    values = turned.view(float) if mapper.values_per_symbol == 2 else turned.real
    observation = simlab.Observation(
        values.astype(np.float32), sizes.repeat(mapper.values_per_symbol, 1).astype(np.float32)
    )
    found = mapper.soft_values(observation, sigma, exact=method == "exact") * mapper.llr_unit(sigma)
    expected = llrs_by_definition(modulation, received, sigma, gains, method)
    largest_metric = (sizes**2 / sigma**2).repeat(modulation.bits_per_symbol, 1)
    assert (np.abs(found - expected) < 3e-6 * (1 + largest_metric)).all()


@pytest.mark.parametrize("name", NAMES)
def test_a_simulation_maps_packed_bits_to_the_same_symbols(name):
    modulation, mapper = simlab.modulation(name), mapper_of(choose_modulation(name))
    bits = np.random.default_rng(1).integers(0, 2, (5, 77 * modulation.bits_per_symbol), np.uint8)
    values = mapper.to_symbols(packed(bits), 77)
    symbols = values.view(np.complex64) if mapper.values_per_symbol == 2 else values
    assert symbols == pytest.approx(modulation.modulate(bits), abs=1e-6)


@pytest.mark.parametrize("sigma", [0, 1e-300, 1e-20, 1e20, 1e300])
@pytest.mark.parametrize("gain", [0, 1e-200, 1, 1e200j])
@pytest.mark.parametrize("name", ["bpsk", "8psk", "4096qam"])
def test_llrs_stay_finite_at_any_snr(name, gain, sigma):
    modulation = simlab.modulation(name)
    llrs = modulation.llrs(gain * modulation.points[:64], sigma, gain)
    assert np.isfinite(llrs).all()
    if abs(gain) > 1e6 * sigma:
        assert np.array_equal(llrs < 0, labels(modulation)[:64].ravel())
    if not gain:
        assert not llrs.any()


def test_shapes_are_kept_and_sigma_may_differ_by_symbol():
    qam = simlab.modulation("16qam")
    assert qam.modulate(np.zeros((2, 0, 8))).shape == (2, 0, 2)
    assert qam.llrs(np.zeros((2, 0, 3)), 1).shape == (2, 0, 12)
    apart = np.hstack([qam.llrs(0.2j, 1), qam.llrs(0.3, 2)])
    assert qam.llrs([0.2j, 0.3], [1, 2]) == pytest.approx(apart)


@pytest.mark.parametrize(
    ("typed", "name"), [("16-QAM", "16qam"), ("4qam", "qpsk"), ("2pam", "bpsk")]
)
def test_usual_spellings_are_understood(typed, name):
    assert simlab.modulation(typed).name == name


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simlab.modulation("32qam"), "QAM has 4, 16, 64, 256, 1024, 4096 points"),
        (lambda: simlab.modulation("qpks"), 'did you mean "qpsk"'),
        (lambda: simlab.modulation("16qam", size=4), "unknown 16qam parameter"),
        (lambda: simlab.modulation("8psk").modulate([0, 1]), "a multiple of 3"),
        (lambda: simlab.modulation("8psk").llrs([1], -1), "sigma must be finite and at least 0"),
        (lambda: simlab.modulation("8psk").llrs([np.nan], 1), "received must be finite"),
        (lambda: simlab.modulation("8psk").llrs([1], 1, [1, 1]), "does not broadcast"),
        (lambda: simlab.modulation("8psk").llrs([1], 1, method="map"), "exact, max-log"),
        (lambda: simlab.Modulation([1, 2, 3]), r"not of shape \(3,\)"),
        (lambda: simlab.Modulation([1, 1]), "must all be different"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(simlab.InputError, match=message):
        call()


def test_a_plugin_takes_parameters_and_is_demapped_exactly():
    simlab.register_modulation("star")(lambda ratio=2: np.kron([1, ratio], [1, 1j, -1j, -1]))
    star = simlab.modulation("star", ratio=3)
    assert abs(star.points[4] / star.points[0]) == pytest.approx(3)
    received, gains = noisy(star, 0.3)
    expected = llrs_by_definition(star, received, 0.3, gains, "exact")
    assert star.llrs(received, 0.3, gains) == pytest.approx(expected)
