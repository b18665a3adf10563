"""Bad arguments from Python get one clear ValueError, and never an answer."""

import re

import numpy as np
import pytest

import simlab


def refused(message):
    return pytest.raises(ValueError, match=re.escape(message))


@pytest.fixture(params=["golay24", "leech", "z24", "d24"])
def closest(request):
    return (simlab.code if request.param == "golay24" else simlab.lattice)(request.param).closest


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_not_finite_is_located(closest, value, dtype):
    x = np.zeros((1000, 24), dtype)
    x[777, 5] = value
    with refused(f"[777, 5] is {value}"):
        closest(x)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (np.zeros((24, 3)), "must have shape (..., 24), not (24, 3)"),
        (np.zeros(48), "must have shape (..., 24), not (48,)"),
        (1.0, "must have shape (..., 24), not ()"),
        (np.zeros(24, complex), "is complex"),
        (["1"] * 24, "must hold real numbers, not text"),
        ([None] * 24, "must hold real numbers"),
        ([[0] * 24, [0] * 23], "rows of different lengths"),
        (np.ma.masked_equal(np.arange(24), 3), "masked entries"),
    ],
)
def test_a_wrong_shape_or_type(closest, x, message):
    with refused(message):
        closest(x)


@pytest.mark.parametrize("name", ["z8", "d8", "e8", "leech"])
def test_a_magnitude_that_the_float_type_cannot_resolve(name):
    lattice = simlab.lattice(name)
    x = np.full(lattice.dimension, -1e8)
    assert np.array_equal(lattice.closest(x), x)
    with refused("use float64"):
        lattice.closest(x.astype(np.float32))
    with refused(f"float64 resolves {name} only up to"):
        lattice.closest(x * 1e8)
    with refused("use a larger scale"):
        simlab.lattice(name, scale=1e-9).closest(x)


@pytest.mark.parametrize("bit", [2, -1, 0.5, np.nan, 256])
def test_messages_must_be_bits(bit):
    with refused("only 0 and 1, but messages[3]"):
        simlab.code("golay24").encode([0, 0, 0, bit] + [1] * 8)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: simlab.code("goley24"), 'unknown code "goley24"; did you mean "golay24"?'),
        (lambda: simlab.code("leech"), '"leech" is a lattice, not a code'),
        (lambda: simlab.lattice("leach"), 'did you mean "leech"?'),
        (lambda: simlab.decoders("leach"), 'did you mean "leech"?'),
        (lambda: simlab.lattice("z0"), "dimension is from 1 to 1,024, not 0"),
        (lambda: simlab.lattice("d999999"), "dimension is from 1 to 1,024"),
        (lambda: simlab.lattice("z<n>"), "put a number in place of <n>"),
        (lambda: simlab.lattice("e8", decoder="coset"), 'did you mean "cosets"?'),
        (lambda: simlab.lattice("e8", scal=2), 'unknown e8 parameter "scal"; did you mean "scale"'),
        (lambda: simlab.lattice("e8", scale=0), "scale must be from"),
        (lambda: simlab.lattice("e8", scale=np.nan), "scale must be from"),
        (lambda: simlab.lattice("e8", scale="big"), "scale must be from"),
        (
            lambda: simlab.code("uncoded", length=0),
            "length must be a whole number from 1 to 131,072",
        ),
        (lambda: simlab.code("uncoded", length=2.5), "not 2.5"),
        (lambda: simlab.code("uncoded", length=True), "not True"),
        (lambda: simlab.code("uncoded", length=40, decoder="exhaustive"), "too large"),
        (lambda: simlab.Code([[1, 1], [1, 1]]), "have rank 1"),
        (lambda: simlab.Code([[[1, 1]]]), "must be a matrix"),
    ],
)
def test_a_wrong_name_or_parameter(build, message):
    with refused(message):
        build()
