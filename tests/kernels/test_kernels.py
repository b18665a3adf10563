"""Properties of the compiled code itself."""

import importlib
import pkgutil

from numba.core.dispatcher import Dispatcher

import simlab.kernels


def test_every_kernel_releases_the_gil():
    modules = [
        importlib.import_module(module.name)
        for module in pkgutil.walk_packages(simlab.kernels.__path__, "simlab.kernels.")
    ]
    compiled = [f for module in modules for f in vars(module).values() if isinstance(f, Dispatcher)]
    callable_from_python = [f for f in compiled if not f.targetoptions.get("no_cpython_wrapper")]
    assert callable_from_python
    assert all(f.targetoptions["nogil"] for f in callable_from_python)
