"""The parameters of a registered function, as an experiment file or a caller gives them."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from simlab.errors import InputError, unknown


@dataclass(frozen=True)
class Parameters:
    """The keys that a function takes from the user, after the arguments that simlab passes."""

    named: tuple[inspect.Parameter, ...] = ()
    takes_any: bool = False  # The function has a `**parameters`.

    @classmethod
    def of(cls, function: Callable[..., Any] | None, passed: int = 0) -> Self:
        """Read the signature of `function`, whose first `passed` arguments are simlab's."""
        try:
            every = list(inspect.signature(function).parameters.values()) if function else []
        except (TypeError, ValueError):  # Some compiled functions have no signature.
            every = []
        positional = [p for p in every if p.kind <= p.POSITIONAL_OR_KEYWORD]
        named = [*positional[passed:], *(p for p in every if p.kind == p.KEYWORD_ONLY)]
        return cls(tuple(named), any(p.kind == p.VAR_KEYWORD for p in every))

    def __or__(self, other: Self) -> Self:
        new = (p for p in other.named if p.name not in self.names)
        return type(self)((*self.named, *new), self.takes_any or other.takes_any)

    def __contains__(self, key: object) -> bool:
        return self.takes_any or key in self.names

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.named]

    @property
    def descriptions(self) -> list[str]:
        """The names, each with its default if it has one to show."""
        return [
            p.name
            if p.default is p.empty or p.default is None
            else f"{p.name} (default {p.default})"
            for p in self.named
        ]

    def check(
        self, owner: str, given: Mapping[str, Any], key: str | None = None, also: Iterable[str] = ()
    ) -> None:
        """Refuse a key that is unknown or missing.

        `owner` names the function in the message, and `key` is where an experiment file names it.
        `also` lists further keys that may be offered as the spelling that was meant.
        """
        for name in given:
            if name not in self:
                message = unknown(f"{owner} parameter", name, [*self.names, *also])
                raise InputError(message, key=name)
        if missing := [p.name for p in self.named if p.default is p.empty and p.name not in given]:
            raise InputError(
                f"{owner} needs {'the key ' * (owner in missing)}{' and '.join(missing)}", key=key
            )

    def picked_from(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return those of the given values that the function takes."""
        return {name: value for name, value in given.items() if name in self}

    def without_defaults(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Drop each value that only repeats its default, so that equal settings compare equal."""
        simple = bool | int | float | str | None
        defaults = {p.name: p.default for p in self.named if isinstance(p.default, simple)}
        return {
            name: value
            for name, value in given.items()
            if not (name in defaults and isinstance(value, simple) and value == defaults[name])
        }


def split_name(spec: object, needed: str = "name") -> tuple[Any, dict[str, Any]]:
    """Split `chase` or `{name: chase, flips: 3}` into the name and its parameters."""
    if not isinstance(spec, Mapping):
        return spec, {}
    parameters = {str(key): value for key, value in spec.items()}
    if "name" not in parameters:
        raise InputError(f"needs the key {needed}; it has {', '.join(parameters) or 'none'}")
    return parameters.pop("name"), parameters


def with_parameters(name: str, parameters: Mapping[str, Any]) -> str:
    """Return text such as `chase (flips 3)`, for a label or a message."""
    details = ", ".join(f"{key} {value}" for key, value in parameters.items())
    return f"{name} ({details})" if details else name
