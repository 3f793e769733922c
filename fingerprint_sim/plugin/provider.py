"""One named function of a plugin, and how it is called."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..model.errors import FpsimError, blaming, unknown
from .parameters import REQUIRED, Parameter, parameters_of, parse_options

# The kinds of provider, each with the arguments that the host gives. Kind k has hook fpsim_<k>s.
GIVEN = {
    "field": ("canvas", "rng"),
    "force": (),
    "reader": ("path", "canvas"),
    "style": ("touch", "rng"),
}


@dataclass(frozen=True)
class Provider:
    kind: str
    name: str
    function: Callable[..., Any]
    origin: str

    def __str__(self) -> str:
        return f"{self.kind} '{self.name}' ({self.origin})"

    @property
    def help(self) -> str:
        return inspect.getdoc(self.function) or ""

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        with blaming(f"Reading the signature of the {self}"):
            return parameters_of(self.function, GIVEN[self.kind])

    def arguments(self, options: str = "", values: Mapping[str, Any] = {}) -> dict[str, Any]:
        """Checked keyword arguments from typed `options` and from Python `values`."""
        typed = parse_options(options)
        arguments = {}
        for key, value in {**typed, **values}.items():
            parameter = self._parameter(key)
            is_typed = key not in values
            arguments[parameter.name] = parameter.parse(value) if is_typed else value
            parameter.check(arguments[parameter.name], is_typed)
        for name, parameter in self.parameters.items():
            if parameter.default is REQUIRED and name not in arguments:
                raise FpsimError(
                    f"The {self} needs '{name}', {parameter.expects()}. "
                    f"Write {self.name}:{name}=VALUE."
                )
        return arguments

    def call(self, arguments: Mapping[str, Any], returns: type, **given: Any) -> Any:
        """Call the function, passing those of `given` that it declares."""
        declared = inspect.signature(self.function).parameters
        with blaming(f"The {self}"):
            result = self.function(**{k: v for k, v in given.items() if k in declared}, **arguments)
        if not isinstance(result, returns):
            raise FpsimError(
                f"The {self} returned {type(result).__name__}. Make it return a {returns.__name__}."
            )
        return result

    def _parameter(self, key: str) -> Parameter:
        forgiving = {name.lower(): parameter for name, parameter in self.parameters.items()}
        found = self.parameters.get(key) or forgiving.get(key.lower().replace("-", "_"))
        if found is None:
            raise unknown(f"{self.name} parameter", key, self.parameters)
        return found
