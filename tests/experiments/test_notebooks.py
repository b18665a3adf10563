"""simlab in a real Jupyter kernel."""

import os

import pytest
from jupyter_client.manager import start_new_kernel

pytestmark = pytest.mark.long

RUN = """
import numpy as np, simlab
def run(**scheme):
    experiment = {"sweep": {"ebn0_db": [0, 1]}, "schemes": [{"code": "uncoded"} | scheme]}
    return simlab.run(experiment, quiet=True)
"""
REGISTER = """
@simlab.register_code("mine")
def mine(): return simlab.Code([{length} * [1]])
@simlab.register_decoder("level", code="uncoded", exact=False)
def level(code, rows): return np.where(rows < {level}, -1.0, 1.0)
@simlab.register_channel("plain")
def plain(points, sigma, random): return random.normal(points, sigma)
"""


@pytest.fixture
def cell(tmp_path):
    """Return a function that runs a cell, and gives its printed text and its count of pictures."""
    environment = {k: v for k, v in os.environ.items() if k != "MPLBACKEND"}
    manager, client = start_new_kernel(env=environment | {"IPYTHONDIR": str(tmp_path)})

    def run_cell(text):
        messages = []
        reply = client.execute_interactive(text, timeout=300, output_hook=messages.append)
        assert reply["content"]["status"] == "ok", reply["content"].get("evalue")
        contents = [message["content"] for message in messages]
        printed = "".join(content.get("text", "") for content in contents)
        return printed, sum("image/png" in str(content.get("data")) for content in contents)

    run_cell(RUN)
    yield run_cell
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.mark.parametrize("first", ["run().plot()", "figure = run().plot()", "run()"])
def test_each_plot_is_shown_once_even_if_simlab_makes_the_first(cell, first):
    assert cell(first) == ("", 1)
    assert cell("import matplotlib.pyplot as plt; plt.plot([1, 2]);") == ("", 1)
    assert cell("run().plot()") == ("", 1)
    assert cell("_, axes = plt.subplots(); run().plot(ax=axes);") == ("", 1)


def test_a_cell_that_is_run_again_replaces_what_it_registered(cell):
    show = "print(simlab.code('mine').length, run(decoder='level', channel='plain').table.bler[1])"
    outputs = [
        cell(REGISTER.format(length=length, level=level) + show)[0].split()
        for length, level in ((2, 0), (2, 0), (3, 0.9))
    ]
    assert outputs[0] == outputs[1]
    assert (outputs[1][0], outputs[2][0]) == ("2", "3")
    assert float(outputs[2][1]) > 3 * float(outputs[1][1])
