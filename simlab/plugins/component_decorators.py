"""The decorators that register channels, modulations and sources."""

from collections.abc import Callable
from typing import Any, TypeVar

from simlab.plugins.registering import register_component

_Function = TypeVar("_Function", bound=Callable[..., Any])


def register_channel(name: str) -> Callable[[_Function], _Function]:
    """Register `function(points, sigma, random, **parameters)` as a channel.

    `points` is a read-only float64 array with one transmitted block in each row. `sigma` is the
    standard deviation that AWGN would have in each real dimension at this point of the sweep.
    `random` is a NumPy Generator; draw only from it, so that runs repeat. The function returns what
    is received, in the shape of `points`, or an `Observation` that also holds the known gains.

    Under PSK or QAM a row holds I and Q of each symbol in turn, so `points.view(complex)` gives the
    symbols.

    Parameters
    ----------
    name : str
        The name that an experiment gives as its `channel`, in any letter case.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Raises
    ------
    InputError
        If the name is taken.

    Examples
    --------
    >>> import simlab
    >>> @simlab.register_channel("laplace")
    ... def laplace(points, sigma, random):
    ...     return random.laplace(points, sigma / 2**0.5)
    >>> experiment = {"sweep": {"ebn0_db": 2}, "schemes": [{"code": "uncoded"}]}
    >>> simlab.run(experiment | {"channel": "laplace"}, quiet=True).table["channel"][0]
    'laplace'
    """
    return register_component("channel", name)


def register_modulation(name: str) -> Callable[[_Function], _Function]:
    """Register `function(**parameters)`, which returns the points of a modulation.

    They are 2^m different numbers, in the order of their labels read as binary numbers, and on any
    scale. If they are of a real type, a symbol is one real value. simlab does the demapping.

    Parameters
    ----------
    name : str
        The name that a scheme gives as its `modulation`, in any letter case.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Raises
    ------
    InputError
        If the name is taken.

    Examples
    --------
    >>> import simlab
    >>> @simlab.register_modulation("natural-4pam")
    ... def natural_4pam():
    ...     return [3, 1, -1, -3]
    >>> simlab.modulation("natural-4pam").bits_per_symbol
    2
    """
    return register_component("modulation", name)


def register_source(name: str) -> Callable[[_Function], _Function]:
    """Register `function(shape, random, **parameters)` as a source of values to quantize.

    The function returns a real array of that `shape`, with one block in each row. `random` is a
    NumPy Generator; draw only from it, so that runs repeat.

    Parameters
    ----------
    name : str
        The name that a rate-distortion experiment gives as its `source`, in any letter case.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Raises
    ------
    InputError
        If the name is taken.

    Examples
    --------
    >>> import simlab
    >>> @simlab.register_source("logistic")
    ... def logistic(shape, random):
    ...     return random.logistic(size=shape)
    >>> experiment = {"kind": "rate-distortion", "schemes": [{"code": "uncoded"}]}
    >>> result = simlab.run(experiment | {"source": "logistic"}, formats=[], quiet=True)
    >>> result.table["sqnr_db"].round().tolist()
    [4.0]
    """
    return register_component("source", name)
