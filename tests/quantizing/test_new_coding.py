"""A new coding is one class and one registration, as this one shows."""

import numpy as np
import pytest
from running import Z, simulate

from simlab.plugins.registering import register_component
from simlab.quantizing.codings.coding import Coder, Coding


class Silent(Coder):
    n = cost_per_block = 4

    def tune(self, x):
        return {"scale": 1.0}

    def quantize(self, x, setting):
        return np.zeros_like(x), None


class SilentCoding(Coding):
    title = "all zeros"

    def check_rate(self, bits_per_dim):
        pass

    def coder(self, bits_per_dim):
        return Silent()


def test_an_experiment_can_name_it():
    register_component("coding", "silent")(SilentCoding)
    scheme = {"lattice": "d4", "coding": "silent", "bits_per_dim": 1}
    (row,) = simulate([scheme], kind="rate-distortion", theory=False).table.itertuples()
    assert (row.scheme, row.coding) == ("d4 (all zeros)", "silent")
    assert row.mse == pytest.approx(1, abs=Z * (2 / (4 * row.samples)) ** 0.5)
