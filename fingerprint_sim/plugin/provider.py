"""One named function of a plugin, and how it is called."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..model.calls import declared_by
from ..model.errors import FpsimError, attributed_to, unknown
from ..model.transforms import scaled_anisotropy
from .options import REQUIRED, Option, Range, option_name, options_of, parameter_name, parse_options

# The kinds of provider, each with the arguments that the host gives. Kind k has hook fpsim_<k>s.
GIVEN = {
    "field": ("canvas", "rng"),
    "force": (),
    "stepper": (),
    "reader": ("path", "canvas"),
    "capture": ("x", "y", "rng"),
    "style": ("touch", "rng"),
    "sensor": (),
    "extractor": ("image", "dpi"),
    "matcher": ("a", "b"),
}
_LONGEST_LIST = 64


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
        function = self.function
        if isinstance(function, partial) and function.__doc__ == partial.__doc__:
            function = function.func
        return inspect.getdoc(function) or ""

    @cached_property
    def parameters(self) -> dict[str, Option]:
        with attributed_to(f"Reading the signature of the {self}"):
            return options_of(self.function, GIVEN[self.kind])

    @cached_property
    def anisotropy_option(self) -> Option | None:
        """The option that the host adds to every field and reader, to weaken its anisotropy."""
        if self.kind not in ("field", "reader"):
            return None
        own = set(map(str.lower, self.parameters))
        names = (name for name in ("anisotropy", "anisotropy_factor") if name not in own)
        return next((Option(name, float, 1.0, False, Range(0, 1)) for name in names), None)

    @property
    def options(self) -> dict[str, Option]:
        """All that can be typed after the name: the function's parameters, and the host's."""
        added = self.anisotropy_option
        return self.parameters | ({added.name: added} if added else {})

    def declares(self, name: str) -> bool:
        return name in declared_by(self.function)

    def arguments(self, options: str = "", values: Mapping[str, Any] = {}) -> dict[str, Any]:
        """Checked keyword arguments from typed `options` and from Python `values`."""
        arguments = {}
        for key, text in parse_options(options).items():
            parameter = self.option(key)
            if parameter.name in arguments:
                raise FpsimError(f"The parameter '{key}' is given twice in {options!r}. Keep one.")
            arguments[parameter.name] = parameter.parse(text)
            parameter.check(arguments[parameter.name], typed=True)
        for key, value in values.items():
            parameter = self.option(key)
            parameter.check(value, typed=False)
            arguments[parameter.name] = value
        for name, parameter in self.parameters.items():
            if parameter.default is REQUIRED and name not in arguments:
                raise FpsimError(
                    f"The {self} needs '{name}', {parameter.expects()}. "
                    f"Write {'FILE' if self.kind == 'reader' else self.name}:{name}=VALUE."
                )
        return arguments

    def spelled(self, options: str, values: Mapping[str, Any]) -> str:
        """Return the options, with the Python `values` added as they would be typed."""
        if not values:
            return options
        typed = {self.option(key).name: text for key, text in parse_options(options).items()}
        for key, value in values.items():
            parameter = self.option(key)
            if value is None:
                typed.pop(parameter.name, None)
            elif isinstance(value, np.ndarray) and value.size > _LONGEST_LIST:
                typed[parameter.name] = "<array>"
            else:
                typed[parameter.name] = parameter.show(value)
        return ",".join(f"{key}={text}" for key, text in typed.items())

    def call(self, arguments: Mapping[str, Any], returns: type, **given: Any) -> Any:
        """Call the function, passing those of `given` that it declares."""
        own = dict(arguments)
        factor = own.pop(self.anisotropy_option.name, None) if self.anisotropy_option else None
        result = self._result(own, returns, given)
        return result if factor in (None, 1) else scaled_anisotropy(result, factor)

    def _result(self, arguments: Mapping[str, Any], returns: type, given: Mapping[str, Any]) -> Any:
        with attributed_to(f"The {self}"):
            wanted = {name: value for name, value in given.items() if self.declares(name)}
            keywords = {parameter_name(name): value for name, value in arguments.items()}
            result = self.function(**wanted, **keywords)
        if not isinstance(result, returns):
            raise FpsimError(
                f"The {self} returned {type(result).__name__}. Make it return a {returns.__name__}."
            )
        return result

    def option(self, key: str) -> Option:
        """Return the option of a key as it is typed, in any letter case."""
        forgiving = {name.lower(): parameter for name, parameter in self.options.items()}
        found = self.options.get(key) or forgiving.get(option_name(key.lower().replace("-", "_")))
        if found is None:
            owner = "file" if self.kind == "reader" else self.name
            raise unknown(f"{owner} parameter", key, self.options)
        return found
