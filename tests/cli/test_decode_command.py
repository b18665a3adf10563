"""`simlab decode`, on the user's own vectors."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import io

import simlab
from simlab.cli.decoding import decode_file

X = np.random.default_rng(0).normal(size=(6, 8)).round(3)
IQ = X[:, ::2] + 1j * X[:, 1::2]
E8 = simlab.lattice("e8")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("x.npy", lambda path: np.save(path, X)),
        ("x.npy", lambda path: np.save(path, np.asfortranarray(X))),
        ("x.npy", lambda path: np.save(path, X.ravel().astype(">f4"))),
        ("x.npy", lambda path: np.save(path, IQ)),
        ("x.npy", lambda path: np.save(path, IQ.ravel().astype(np.complex64))),
        ("x.mat", lambda path: io.savemat(path, {"y": IQ})),
        ("x.txt", lambda path: np.savetxt(path, X, header="received")),
        ("x.txt", lambda path: np.savetxt(path, X.ravel())),
        ("x.txt", lambda path: np.savetxt(path, IQ)),
        ("x.txt", lambda path: Path(path).write_text(str(X))),
        ("x.csv", lambda path: pd.DataFrame(X).to_csv(path)),
        (
            "x.csv",
            lambda path: pd.DataFrame(X).to_csv(path, sep=";", decimal=",", encoding="utf-16"),
        ),
        ("x.csv", lambda path: pd.DataFrame(X).to_csv(path, sep="\t")),
    ],
)
def test_every_format_gives_the_same_points(name, save):
    save(name)
    decode_file(E8, name, "out.npy", None)
    decode_file(E8, name, "out.csv", "coordinates")
    assert np.array_equal(np.load("out.npy"), E8.closest(X))
    assert np.array_equal(np.loadtxt("out.csv", delimiter=",") @ E8.basis, E8.closest(X))


@pytest.mark.parametrize("shape", [(2, 3, 8), (8,), (0, 8)])
def test_a_leading_shape_is_kept(shape):
    np.save("x.npy", np.ones(shape))
    decode_file(E8, "x.npy", "out.npy", None)
    assert np.array_equal(np.load("out.npy"), np.ones(shape))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.long
def test_a_pipe_and_a_code_with_parameters(binary):
    np.save("x.npy", x := [[0.9, -0.1, 0.3], [-2, 0.5, 0.5]])
    data = Path("x.npy").read_bytes() if binary else str(x).encode()
    arguments = ["decode", "{code: repetition, length: 3}", "-"]
    assert (
        subprocess.check_output([sys.executable, "-m", "simlab", *arguments], input=data)
        == b"0\n1\n"
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (X.T, "but a vector is a row of 8 reals"),
        (X.ravel()[:-1], "47 values do not make whole vectors of 8"),
        (np.where(X[4, 2] == X, np.nan, X), "vector 5 holds nan|x.txt:5"),
    ],
)
@pytest.mark.parametrize(("name", "save"), [("x.npy", np.save), ("x.txt", np.savetxt)])
def test_a_refusal_leaves_no_output(values, message, name, save):
    save(name, values)
    with pytest.raises(simlab.InputError, match=message):
        decode_file(E8, name, "out.npy", None)
    assert [path.name for path in Path().iterdir()] == [name]


@pytest.mark.parametrize(("name", "save"), [("x.npy", np.save), ("x.txt", np.savetxt)])
@pytest.mark.long
def test_memory_does_not_grow_with_the_input(name, save):
    def peak(rows):
        save(name, np.resize(X, (rows, 8)))
        tracemalloc.start()
        decode_file(E8, name, "out.npy", None)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    E8.closest(X)
    assert peak(80_000) < 1.1 * peak(25_000)
    assert len(np.load("out.npy")) == 25_000
