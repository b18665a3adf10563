"""The built-in channel and sources, and any registered one with its parameters filled in."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlab.base.arrays import Floats, read_only, real_vectors
from simlab.errors import InputError, choice, unknown
from simlab.kernels.links.gaussian import add_noise
from simlab.plugins import registry


@registry.register_channel("awgn")
def awgn(points: Floats, sigma: float, random: np.random.Generator) -> Floats:
    """Additive white Gaussian noise."""
    return add_noise(points, sigma, random)


@registry.register_source("gaussian")
def gaussian(shape: tuple[int, int], random: np.random.Generator) -> Floats:
    """Of unit variance."""
    return random.standard_normal(shape)


@registry.register_source("laplace")
def laplace(shape: tuple[int, int], random: np.random.Generator) -> Floats:
    """Of unit variance."""
    return random.laplace(0, 0.5**0.5, shape)


@registry.register_source("uniform")
def uniform(shape: tuple[int, int], random: np.random.Generator) -> Floats:
    """Of unit variance."""
    return random.uniform(-(3**0.5), 3**0.5, shape)


def parameters_of(model: registry.Model) -> list[inspect.Parameter]:
    every = list(inspect.signature(model.function).parameters.values())
    return [p for p in every[3 if model.kind == "channel" else 2 :] if p.kind != p.VAR_KEYWORD]


@dataclass(frozen=True)
class Chosen:
    model: registry.Model
    parameters: dict[str, Any]

    def __str__(self) -> str:
        details = ", ".join(f"{key} {value}" for key, value in self.parameters.items())
        return f"{self.model.name} ({details})" if details else self.model.name

    @property
    def keys(self) -> dict[str, Any]:
        return {"name": self.model.name, **self.parameters}

    def transmit(self, points: Floats, sigma: float, random: np.random.Generator) -> Floats:
        return self._checked(points.shape, read_only(points.astype(np.float64)), sigma, random)

    def sample(self, random: np.random.Generator, shape: tuple[int, int]) -> Floats:
        return self._checked(shape, shape, random).astype(np.float64, copy=False)

    def _checked(self, shape: tuple[int, ...], *arguments: Any) -> Floats:
        title = f'{self.model.kind} "{self.model.name}"'
        try:
            values = self.model.function(*arguments, **self.parameters)
        except Exception as error:
            raise InputError(f"{title} fails: {type(error).__name__}: {error}") from error
        if np.shape(values) != shape:
            raise InputError(f"{title} returns shape {np.shape(values)}, not {shape}")
        return real_vectors(f"the output of {title}", values, shape[-1])[0]


def choose(kind: str, spec: str | Mapping[str, Any]) -> Chosen:
    """From a name, or from the key `name` with parameters beside it."""
    parameters = {"name": spec} if isinstance(spec, str) else dict(spec)
    if "name" not in parameters:
        wanted = "file, or name" if kind == "source" else "name"
        raise InputError(f"needs the key {wanted}; it has {', '.join(parameters) or 'none'}")
    known = registry.models(kind)
    model = known[choice(kind, parameters.pop("name"), list(known))]
    names = [p.name for p in parameters_of(model)]
    for key in parameters:
        if key not in names and not registry.takes_any_key(model.function):
            raise InputError(unknown(f"{model.name} parameter", key, names))
    return Chosen(model, parameters)
