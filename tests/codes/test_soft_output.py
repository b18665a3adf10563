"""A-posteriori LLRs, against a direct sum over all codewords."""

from pathlib import Path

import numpy as np
import pytest
from oracles import all_codewords
from running import command
from scipy.special import logsumexp
from subjects import with_decoders

import simlab

SUBJECTS = [
    subject
    for subject, name in with_decoders("code", exact_only=True, linear=True)
    if name == "trellis"
]


def by_direct_sum(code, llrs, method):
    words = all_codewords(code.generator)
    logs = -(np.maximum(llrs, 0) @ words.T + np.maximum(-llrs, 0) @ (1 - words.T))
    total = logsumexp if method == "exact" else np.max
    halves = [
        [total(np.where(column == bit, logs, -np.inf), axis=1) for column in words.T]
        for bit in (0, 1)
    ]
    return np.subtract(*halves).T


@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("subject", SUBJECTS, ids=str)
def test_llrs_are_those_of_a_sum_over_all_codewords(subject, dtype, method):
    code, random = subject.build(), np.random.default_rng(0)
    noise = random.standard_normal((5, code.length))
    known = np.where(random.random(noise.shape) < 0.15, 1e30, noise)
    llrs = np.vstack([noise, 40 * noise, np.rint(noise), known, 0 * noise[:1]]).astype(dtype)
    found = code.soft_decode(llrs, method)
    assert found.dtype == dtype
    tolerance = 1e-4 if dtype == np.float32 else 1e-10
    expected = by_direct_sum(code, llrs.astype(float), method)
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_largest_floats_stay_finite_and_shapes_are_kept(dtype, method):
    golay = simlab.code("golay24")
    llrs = golay.soft_decode(np.full((2, 1, 24), np.finfo(dtype).max), method)
    assert llrs.shape == (2, 1, 24)
    assert (np.isfinite(llrs) & (llrs > 0)).all()
    assert golay.soft_decode(np.empty((0, 24), dtype), method).shape == (0, 24)


def test_a_code_with_no_small_trellis_is_refused():
    with pytest.raises(simlab.InputError, match="too large for soft output"):
        simlab.code("bch", length=127, dimension=64).soft_decode(np.ones(127))


def test_the_command_writes_llrs():
    Path("in.txt").write_text("1 2 -0.5")
    done = command("decode", "{code: repetition, length: 3}", "in.txt", "--write", "llrs")
    assert done.stdout.split() == 3 * ["2.5"]
