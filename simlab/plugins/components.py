"""A registered channel, modulation, source or coding, chosen by name and given its parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simlab.base.arrays import Floats, real_vectors
from simlab.errors import InputError, choice
from simlab.plugins import registry
from simlab.plugins.parameters import split_name, with_parameters
from simlab.plugins.records import Component, Plugin


@dataclass(frozen=True)
class Chosen:
    """A component, and the parameters that the user gave it."""

    component: Component
    parameters: dict[str, Any]

    def __str__(self) -> str:
        return with_parameters(self.component.name, self.parameters)

    @property
    def keys(self) -> dict[str, Any]:
        """The keys that would choose it again."""
        return {"name": self.component.name, **self.parameters}

    @property
    def plugins(self) -> list[Plugin]:
        """The component if it is a plugin, and otherwise nothing."""
        return [] if self.component.built_in else [self.component]

    @property
    def title(self) -> str:
        return f'{self.component.kind} "{self.component.name}"'

    def __call__(self, *arguments: Any) -> Any:
        """Call its function. Whatever a plugin raises becomes an InputError that names it."""
        try:
            return self.component.function(*arguments, **self.parameters)
        except Exception as error:
            if self.component.built_in:
                raise
            raise InputError(f"{self.title} fails: {type(error).__name__}: {error}") from error

    def checked(self, values: Any, shape: tuple[int, ...]) -> Floats:
        """Return what the function gave, if it is a finite real array of the right shape."""
        if np.shape(values) != shape:
            raise InputError(f"{self.title} returns shape {np.shape(values)}, not {shape}")
        return real_vectors(f"the output of {self.title}", values, shape[-1])[0]


def choose(kind: str, spec: object, needed: str = "name", *, built_in: bool = False) -> Chosen:
    """Look up a component from its name, or from the key `name` with parameters beside it."""
    name, parameters = split_name(spec, needed)
    known = registry.components(kind, built_in=built_in)
    component = known[choice(kind, name, list(known))]
    component.parameters.check(component.name, parameters)
    return Chosen(component, parameters)
