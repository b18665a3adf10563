"""The contract of every exact code decoder: the distance that trying all codewords gives."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracles import cost, least_cost
from subjects import with_decoders

pytestmark = [
    pytest.mark.parametrize("dtype", [np.float32, np.float64]),
    pytest.mark.parametrize(
        ("subject", "decoder"), with_decoders("code", exact_only=True, linear=True), ids=str
    ),
]


@functools.cache
def inputs_and_costs(subject, dtype):
    code, random = subject.build(), np.random.default_rng(1)
    shape = (500, code.length)

    def words():
        return 1.0 - 2.0 * (random.integers(0, 2, (500, code.dimension)) @ code.generator % 2)

    def noise():
        return random.standard_normal(shape)

    families = {
        "codewords": words(),
        "near codewords": words() + 0.7 * noise(),
        "pure noise": noise(),
        "uniform": random.uniform(-1, 1, shape),
        "far": 1e30 * noise(),
        "tiny": 1e-30 * noise(),
        "midway between codewords": (words() + words()) / 2,
        "hard decisions, with their deep holes": np.sign(noise()),
        "ties and erasures": random.integers(-2, 3, shape),
        "zeros": np.zeros((3, code.length)),
        "a few known bits": np.where(random.random(shape) < 0.15, 1e30 * words(), noise()),
        "all magnitudes": noise() * 10.0 ** random.integers(-30, 30, shape),
    }
    typed = {name: values.astype(dtype) for name, values in families.items()}
    return {name: (x, least_cost(code.generator, x)) for name, x in typed.items()}


def assert_closest(code, x, least, note=""):
    found = code.closest(x)
    assert found.dtype == x.dtype
    assert np.array_equal(1.0 - 2.0 * (code.decode(x) @ code.generator % 2), found), note
    # A cost is a sum of n rounded terms. Decoders that subtract keep 30 bits of a float64.
    tolerance = code.length * max(np.finfo(x.dtype).eps, 2.0**-32)
    assert (cost(x, found) <= least * (1 + tolerance)).all(), note


def test_reaches_the_least_distance(subject, decoder, dtype):
    code = subject.build(decoder)
    for family, (x, least) in inputs_and_costs(subject, dtype).items():
        assert_closest(code, x, least, family)


def test_the_largest_floats_do_not_overflow(subject, decoder, dtype):
    code = subject.build(decoder)
    x, least = inputs_and_costs(subject, dtype)["uniform"]
    found = code.closest(x * np.finfo(dtype).max)
    np.testing.assert_allclose(cost(x, found), least, rtol=1e-5)


@pytest.mark.long
def test_arbitrary_floats(subject, decoder, dtype):
    code = subject.build(decoder)
    values = st.floats(-(2.0**100), 2.0**100, width=np.finfo(dtype).bits)

    @settings(max_examples=25)
    @given(arrays(dtype, st.tuples(st.integers(1, 11), st.just(code.length)), elements=values))
    def check(x):
        assert_closest(code, x, least_cost(code.generator, x))

    check()
