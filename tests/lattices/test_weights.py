"""Closest points under a weight on each coordinate."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from oracles import LatticeOracle

import simlab

STRUCTURED = ["z3", "d1", "d4", "d11", "e8", "leech"]
CASES = [(name, "fast") for name in [*STRUCTURED, "a2", "a4*", "e7", "k12", "bw16"]]
CASES += [(name, "sphere") for name in ("d4", "e8", "leech")]


def cost(x, points, weights):
    return (weights * (x - points) ** 2).sum(axis=-1)


def exact_cost(x, point, weights):
    rows = zip(x.tolist(), point.tolist(), weights.tolist(), strict=True)
    return sum(Fraction(w) * (Fraction(a) - Fraction(p)) ** 2 for a, p, w in rows)


def targets(lattice, count, random):
    return random.uniform(-4, 4, (count, lattice.basis.shape[1])) * lattice.min_norm**0.5


def awkward_weights(shape, random):
    """Return weights with zeros, with a few huge ones, and spread over 24 decades."""
    plain = random.exponential(size=shape)
    return {
        "zeros": plain * (random.random(shape) < 0.6),
        "huge": plain * np.where(random.random(shape) < 0.2, 1e15, 1),
        "spread": 10 ** random.uniform(-12, 12, shape),
    }


@pytest.mark.parametrize(("name", "decoder"), CASES)
def test_reaches_the_least_cost_that_fpylll_finds_in_the_stretched_lattice(name, decoder):
    lattice, random = simlab.lattice(name, decoder=decoder, scale=0.3), np.random.default_rng(0)
    x = targets(lattice, 43, random)
    weights = random.exponential(size=x.shape)
    found = lattice.closest(x, weights=weights)
    lattice.coordinates(found)
    for row, point, roots in zip(x, found, np.sqrt(weights), strict=True):
        best = LatticeOracle(lattice.basis * roots).closest([row * roots])[0] / roots
        assert cost(row, point, roots**2) == pytest.approx(cost(row, best, roots**2), rel=1e-9)


@pytest.mark.parametrize("decoder", ["fast", "sphere"])
@pytest.mark.parametrize(("name", "shifts"), [("d4", [0]), ("e8", [0, 0.5])])
def test_awkward_weights_reach_the_least_cost_of_a_plain_search(name, shifts, decoder):
    """The lattice holds 2·Z^n, so a best point lies within 1 of the target in every coordinate."""
    lattice, random = simlab.lattice(name, decoder=decoder), np.random.default_rng(1)
    x = targets(lattice, 12, random)
    corners = np.array(list(itertools.product((0, 1), repeat=lattice.dimension)))
    for family, weights in awkward_weights(x.shape, random).items():
        for row, point, w in zip(x, lattice.closest(x, weights), weights, strict=True):
            whole = [(np.floor(row - shift) + corners, shift) for shift in shifts]
            near = np.vstack([z[z.sum(axis=1) % 2 == 0] + shift for z, shift in whole])
            least = min(exact_cost(row, candidate, w) for candidate in near)
            assert exact_cost(row, point, w) == least, family


def test_awkward_weights_give_leech_the_same_cost_by_both_methods():
    random, fast = np.random.default_rng(2), simlab.lattice("leech")
    x = targets(fast, 40, random)
    for family, weights in awkward_weights(x.shape, random).items():
        found = [fast.with_decoder(name).closest(x, weights) for name in ("fast", "sphere")]
        fast.coordinates(found)
        for row, one, other, w in zip(x, *found, weights, strict=True):
            least = exact_cost(row, other, w)
            # Over 24 decades, the lightest coordinates lie below the rounding of a float64 sum.
            slack = least * Fraction(2**-52) * (family == "spread")
            assert abs(exact_cost(row, one, w) - least) <= slack, family


@pytest.mark.parametrize("name", [*STRUCTURED, "a2"])
@pytest.mark.parametrize("weight", [0, 1e-300, 1, 1e300])
def test_equal_weights_change_nothing(name, weight):
    lattice = simlab.lattice(name)
    x = targets(lattice, 18, np.random.default_rng(3)).reshape(2, 9, -1)
    assert np.array_equal(lattice.closest(x, weight), lattice.closest(x))


def test_the_float_type_and_an_empty_batch_are_kept():
    e8 = simlab.lattice("e8")
    assert e8.closest(np.ones(8, np.float32), np.arange(8)).dtype == np.float32
    assert e8.closest(np.empty((0, 8)), np.arange(8)).shape == (0, 8)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1, 1, 1], r"at least 0, but weights\[1\] is -1"),
        (np.nan, "but weights is nan"),
        ([1, 1, 1], r"shape \(3,\), which does not broadcast to \(4,\)"),
        (1j, "complex"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.lattice("d4").closest(np.zeros(4), weights)


def test_a_decoder_without_a_weighted_form_names_those_that_have_one():
    with pytest.raises(simlab.InputError, match=r"cannot weigh .* use fast or sphere"):
        simlab.lattice("leech", decoder="turyn").closest(np.zeros(24), 1)


def test_a_plugin_that_ignores_the_weights_is_not_taken_for_exact():
    def plain(lattice, x, weights=None):
        return lattice.with_decoder("fast").closest(x)

    def heedful(lattice, x, weights):
        return lattice.with_decoder("fast").closest(x, weights)

    simlab.register_decoder("deaf", lattice="d4", exact=True, weighted=plain)(plain)
    simlab.register_decoder("heedful", lattice="d4", exact=True, weighted=heedful)(plain)
    simlab.check_decoder(simlab.lattice("d4", decoder="heedful"))
    with pytest.raises(simlab.InputError, match="vectors with weights"):
        simlab.check_decoder(simlab.lattice("d4", decoder="deaf"))
