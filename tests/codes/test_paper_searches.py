"""The plain forms of §2.1 and §2.5, against their kernels and against trying every codeword."""

import numpy as np
import pytest
from oracles import all_codewords, cost, least_cost

import simlab
from simlab.codes.decoders.paper_searches import (
    closest_among_pairs,
    closest_by_direct_search,
    closest_on_trellis,
)

# These codes hold the word of all ones, so their words come in pairs ±u.
PAIRED = [
    ("golay24", {}),
    ("hamming", {"m": 4}),
    ("bch", {"length": 15, "dimension": 7}),
    ("reed-muller", {"m": 3}),
    ("repetition", {"length": 4}),
    ("uncoded", {"length": 5}),
]
UNPAIRED = [
    ("simplex", {"m": 3}),
    ("even-weight", {"length": 5}),
    # This code has a place that is always 0, and one that nothing checks.
    ("linear", {"parity_check": ["1101000", "0110100", "0000010"]}),
]


def signed_words(code):
    return 1.0 - 2.0 * all_codewords(code.generator)


def direct(code, x):
    return closest_by_direct_search(signed_words(code), x)


def pairs(code, x):
    words = signed_words(code)
    return closest_among_pairs(words[words[:, 0] > 0], x)


def trellis(code, x):
    return closest_on_trellis(code.parity_check, x)


def inputs(code):
    random, words, shape = np.random.default_rng(0), signed_words(code), (100, code.length)
    first, second = random.choice(words, (2, 100))
    return {
        "codewords": first,
        "near codewords": first + 0.7 * random.standard_normal(shape),
        "pure noise": random.standard_normal(shape),
        "midway between codewords": (first + second) / 2,
        "hard decisions": random.choice([-1.0, 1.0], shape),
        "ties and erasures": random.integers(-2, 3, shape).astype(float),
        "zeros": np.zeros((1, code.length)),
    }


@pytest.mark.parametrize(
    ("search", "kernel", "name", "parameters"),
    [(direct, "exhaustive", *each) for each in PAIRED + UNPAIRED]
    + [(pairs, "exhaustive", *each) for each in PAIRED]
    + [(trellis, "trellis", *each) for each in PAIRED + UNPAIRED],
)
def test_a_search_comes_as_close_as_its_kernel_and_the_oracle(search, kernel, name, parameters):
    """A tie may be broken either way, so distances are compared and not words."""
    code = simlab.code(name, decoder=kernel, **parameters)
    words = set(map(tuple, signed_words(code)))
    for family, x in inputs(code).items():
        found = search(code, x)
        assert set(map(tuple, found)) <= words, family
        for least in (cost(x, code.closest(x)), least_cost(code.generator, x)):
            np.testing.assert_allclose(cost(x, found), least, atol=1e-12, err_msg=family)


def test_the_trellis_decodes_a_code_too_large_to_list():
    code = simlab.code("hamming", m=6, decoder="trellis")
    x = np.random.default_rng(1).standard_normal((100, 63))
    assert np.array_equal(trellis(code, x), code.closest(x))


@pytest.mark.parametrize("search", [direct, pairs, trellis])
@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_a_search_works_on_the_last_axis_and_leaves_its_input_alone(search, shape):
    code = simlab.code("hamming", m=3)
    x = np.random.default_rng(2).standard_normal((*shape, 7))
    x.flags.writeable = False
    np.testing.assert_array_equal(search(code, x), code.closest(x), strict=True)
