"""What a message says when a file lacks the variable that is asked for."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import simlab
from simlab.formats import curves, matlab
from simlab.formats.requests import Request


def read_matrix(path):
    request = Request.of(path)
    return matlab.read(request.path, request)


@pytest.mark.parametrize("read", [read_matrix, curves.read])
@pytest.mark.parametrize(("count", "end"), [(20, "v19(;|$)"), (23, "v19 and 3 more")])
def test_a_long_list_says_how_many_are_not_shown(read, count, end):
    savemat("m.mat", {f"v{number}": [1, 2] for number in range(count)})
    with pytest.raises(simlab.InputError, match=end):
        read(Path("m.mat"))


@pytest.mark.parametrize("read", [read_matrix, curves.read])
@pytest.mark.parametrize("name", ["c{1,2}", "g(1, 2).a", "c{1}{1,2}"])
@pytest.mark.long
def test_two_indices_get_a_hint(read, name):
    cell = np.empty((2, 2), object)
    cell[:] = [[1.0, 2.0], [3.0, 4.0]]
    savemat("m.mat", {"c": cell})
    with pytest.raises(simlab.InputError, match="Use a single index, which counts down the col"):
        read(Path(f"m.mat:{name}"))
    assert read_matrix("m.mat:c{3}").item() == cell[0, 1]
