"""The contract of every exact lattice decoder: the distance that fpylll's enumeration gives."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracles import LatticeOracle
from subjects import with_decoders

from simlab.plugins.decodable import core_of

pytestmark = [
    pytest.mark.parametrize("dtype", [np.float32, np.float64]),
    pytest.mark.parametrize(
        ("subject", "decoder"), with_decoders("lattice", exact_only=True), ids=str
    ),
]


@functools.cache
def oracle_for(subject):
    return LatticeOracle(subject.build().basis)


@functools.cache
def inputs_and_points(subject, dtype):
    lattice, oracle, random = subject.build(), oracle_for(subject), np.random.default_rng(2)
    basis, unit = oracle.reduced, np.sqrt(lattice.min_norm)
    count, width = 25 if subject.name == "niemeier" else 400, basis.shape[1]
    grid = 2.0 ** np.floor(np.log2(unit))

    def points(reach=3):
        return random.integers(-reach, reach + 1, (count, len(basis))) @ basis

    def uniform():
        return random.uniform(-4, 4, (count, width)) * unit

    families = {
        "lattice points": points(),
        "near points": points() + 0.15 * unit * random.standard_normal((count, width)),
        "uniform": uniform(),
        "uniform in a cell": random.random((count, len(basis))) @ basis,
        "midway between points": points() / 2,
        "ties on a grid": random.integers(-8, 9, (count, width)) * grid / 4,
        # (1, 0, ..., 0) is a deep hole of E8 and D_n, and (4, 0, ..., 0) is one of Leech.
        "holes on the axes": np.vstack([np.eye(width), -np.eye(width)]) * grid,
        "holes on the diagonal": np.ones(width) * np.arange(-8, 9)[:, None] * grid / 4,
        "zeros": np.zeros((3, width)),
        "tiny": 1e-30 * uniform(),
    }
    cases = {}
    for name, x in families.items():
        x = x.astype(dtype)
        cases[name] = (x, oracle.closest(x))
    limit = core_of(lattice).limits[np.dtype(dtype).itemsize]
    for name, distance in (("far", limit / 300), ("as far as is accepted", 0.9 * limit)):
        # The oracle works near the origin, so it is given the input less a known lattice point.
        direction = random.uniform(-1, 1, (count, len(basis)))
        direction /= np.abs(direction @ basis).max()
        offset = np.rint(distance * direction) @ basis
        x = (offset + uniform()).astype(dtype)
        cases[name] = (x, offset + oracle.closest(x - offset))
    return cases


def assert_closest(lattice, reduced, x, expected, note=""):
    found = lattice.closest(x)
    assert found.dtype == x.dtype
    point = np.rint(found @ np.linalg.pinv(reduced)) @ reduced
    # Irrational points are themselves rounded, in proportion to their size. Others are exact.
    on_grid = not (lattice.basis * 2**10 % 1).any()
    size = np.sqrt(lattice.min_norm) + (0 if on_grid else np.abs(x).max(axis=1))
    assert (np.abs(found - point).max(axis=1) <= 32 * np.finfo(x.dtype).eps * size).all(), note
    ours, theirs = (np.linalg.norm(x - p, axis=1) for p in (point, expected))
    slack = (64 * np.finfo(x.dtype).eps + 1e-10) * np.sqrt(lattice.min_norm) + 1e-14 * size
    assert (np.abs(ours - theirs) <= slack).all(), note


def test_reaches_the_least_distance(subject, decoder, dtype):
    lattice = subject.build(decoder)
    for family, (x, expected) in inputs_and_points(subject, dtype).items():
        assert_closest(lattice, oracle_for(subject).reduced, x, expected, family)


@pytest.mark.long
def test_arbitrary_floats(subject, decoder, dtype):
    lattice, oracle = subject.build(decoder), oracle_for(subject)
    values = st.floats(-64, 64, width=np.finfo(dtype).bits)
    shapes = st.tuples(st.integers(1, 11), st.just(lattice.basis.shape[1]))

    @settings(max_examples=3 if subject.name == "niemeier" else 15)
    @given(arrays(dtype, shapes, elements=values))
    def check(x):
        assert_closest(lattice, oracle.reduced, x, oracle.closest(x))

    check()
