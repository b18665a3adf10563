"""A few odd rows spoil no others, and the place where they stand makes no difference."""

from pathlib import Path

import numpy as np
import pytest
from reference_figures import figure

import simlab

# E8 must beat plain 4-bit rounding of Gaussian rows in groups of 128. That figure was made by
# tests/references/estimate.py.
PLAIN_ROUNDING_DB = figure("plain 4-bit rounding sqnr in dB").value


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def round_trip(x, **options):
    made = simlab.Quantizer(simlab.lattice("e8"), 4, **options).quantize(x)
    return simlab.dequantize(made.data)


def sqnr_db(x, back):
    return 10 * np.log10(np.var(x) / np.mean((x - back) ** 2))


@pytest.mark.parametrize("rotate", [False, True])
@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("odd", [0, 100, -1e30])
def test_an_odd_row_spoils_no_other(odd, offset, rotate):
    x = offset + 0.02 * normal(64, 512)
    x[5] = odd
    back = round_trip(x, group_size=128, rotate=rotate)
    others = np.arange(64) != 5
    assert sqnr_db(x[others], back[others]) > PLAIN_ROUNDING_DB
    assert np.linalg.norm(back[5] - odd) <= 0.2 * np.linalg.norm(x[5])  # Zeros are exact.


def test_rows_of_every_size_keep_their_own_precision():
    sizes = np.geomspace(1e-30, 1e30, 400)[:, None]
    back = round_trip(normal(400, 256) * sizes, group_size=256)
    # So wide a range leaves only one level for each octave.
    assert sqnr_db(normal(400, 256), back / sizes) > PLAIN_ROUNDING_DB
    x = normal(256, 512)
    x[:128] *= 1e-6
    assert sqnr_db(x[:128], round_trip(x, group_size=128)[:128]) > PLAIN_ROUNDING_DB


def test_a_stored_file_with_its_own_levels_keeps_its_zeros():
    back = simlab.dequantize(Path(__file__).parents[1] / "stored" / "quantized-2" / "levels.slq")
    assert not back[0].any()
    assert back[1:] == pytest.approx(1000, abs=5)


@pytest.mark.parametrize("rotate", [False, True])
@pytest.mark.parametrize(("rows", "factor"), [(256, 10), (1, 100)])
@pytest.mark.filterwarnings("ignore:.*a fixed rate suits only")
@pytest.mark.long
def test_the_place_of_the_large_rows_makes_no_difference(rows, factor, rotate):
    x = normal(4096, 1024).astype(np.float32)
    x[:rows] *= factor
    quantizer = simlab.Quantizer(simlab.lattice("e8"), 4, rotate=rotate)
    first, later = (quantizer.quantize(np.roll(x, shift, 0)).sqnr_db for shift in (0, 256))
    # Another place gets other random signs, which move the error of one row by some tenths of a dB.
    assert later == pytest.approx(first, abs=1 if rotate else 0.1)
