"""Whether a plugin keeps the contract of its hooks."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..fields.loading import resolve_field
from ..model import Array, Canvas, Field, Force, FpsimError
from ..model.canvas import PERIOD_RANGE, cell_centres, typical_period
from ..model.force import coefficients
from ..model.plane import sample
from ..model.sampling import SHARES, sample_direction, sample_mask, sample_period, sample_share
from ..model.schedule import Stepper
from ..model.seeds import generator
from ..plugin.loading import file_named, resolve, resolve_force
from ..plugin.options import REQUIRED
from ..plugin.provider import Provider
from ..plugin.registry import BUILT_IN, PluginSource, Registry, distinct

_CANVASES = (Canvas(), Canvas(900, 500, 1000))
_SEEDS = (0, 1, 2)
_OVERHANG = 0.1  # of the canvas, on each side
_DEGREES_SUSPECTED = 4 * np.pi


@dataclass(frozen=True)
class Report:
    """What `check_plugin` found. Print it to read it."""

    text: str
    forms_ridges: bool | None
    """Whether every force that was checked forms ridges; None if there was none."""

    def __str__(self) -> str:
        return self.text


def check_plugin(name: str | os.PathLike[str], *, plugins: Iterable[PluginSource] = ()) -> Report:
    """Test a plugin against the contract of its hooks.

    Parameters
    ----------
    name : str or path
        A provider of any kind, perhaps with parameters; an installed plugin or a .py file, for all
        that it provides; or a sample file, for the reader that claims it.
    plugins : list of path or module
        Plugins to load beside the installed ones.

    Returns
    -------
    report
        Its `text` is what `fpsim plugins --check` prints. `forms_ridges` says whether every force
        that was checked does, and is None if there was none.

    Raises
    ------
    FpsimError
        At the first breach.
    """
    __tracebackhide__ = True  # pytest shows the caller's line
    text = os.fspath(name)
    is_code = text.lower().endswith(".py")
    sources = distinct([text, *distinct(plugins)] if is_code else plugins)
    registry = Registry(sources)
    key, _, options = (text, "", "") if is_code else text.partition(":")
    try:
        providers = registry.matching(key)
    except FpsimError as error:
        if Path(key, "pyproject.toml").is_file():
            raise FpsimError(f"{error} To install it: python -m pip install -e ./{key}") from None
        if not ("." in key or text[1:3] in (":\\", ":/")) or not (
            file := file_named(text, registry)
        ):
            raise
        sample = resolve_field(text, registry, None, generator(0))
        lines = [f"The {registry.reader_of(file[0])}, on {file[0]}"]
        return _report([lines + _check_field(lambda canvas, rng: sample)], [])
    if not providers or any(each is not registry.find(each.kind, each.name) for each in providers):
        raise FpsimError(f"Another plugin hides what {key} provides. Rename one of them.")
    sections, verdicts = [], []
    for provider in providers:
        lines, verdict = _check(provider, options, registry, alone=len(providers) == 1)
        sections.append([f"The {provider}", *lines])
        verdicts += [] if verdict is None else [verdict]
    return _report(sections, verdicts)


def _report(sections: list[list[str]], verdicts: list[bool]) -> Report:
    ending = "All checks passed."
    if not all(verdicts):
        ending += (
            " A force that forms no ridges can be used in `fpsim simulate`, but not for prints."
        )
    if any(line.startswith("Note:") for lines in sections for line in lines):
        ending += " Each note points to a likely mistake."
    text = "\n\n".join([*("\n  ".join(lines) for lines in sections), ending])
    return Report(text, all(verdicts) if verdicts else None)


def _check(
    provider: Provider, options: str, registry: Registry, alone: bool
) -> tuple[list[str], bool | None]:
    text = f"{provider.name}:{options}" if options else provider.name
    lines = []
    if not provider.help and provider.origin != BUILT_IN:  # whose sensors describe themselves
        lines.append("Note: it has no docstring, so `fpsim plugins` has no help.")
    parameters = provider.parameters.values()
    for parameter in parameters:
        if parameter.default is not REQUIRED:
            try:
                parameter.check(parameter.default, typed=True)
            except FpsimError as error:
                raise FpsimError(f"The {provider} has a bad default. {error}") from None
    if provider.kind == "reader":
        if not provider.declares("path"):
            raise FpsimError(f"The {provider} is never told the file. Give it a parameter `path`.")
        return [*lines, "It was not run. To run it, give --check a sample file."], None
    if not alone and any(parameter.default is REQUIRED for parameter in parameters):
        return [
            *lines,
            f"It was not run, since it needs options. Give --check {provider.name}:key=value,...",
        ], None
    if provider.kind == "field":
        return lines + _check_field(
            lambda canvas, rng: resolve_field(text, registry, None, rng, default=canvas)
        ), None
    if provider.kind == "stepper":
        from .ridge_trial import try_stepper

        return lines + try_stepper(resolve(Stepper, text, registry), registry), None
    if provider.kind in ("capture", "style", "sensor"):
        from .impression_trial import check_look, check_mode

        take = check_mode if provider.kind == "capture" else check_look
        return lines + take(text, provider, registry), None
    if provider.kind in ("extractor", "matcher"):
        from .recognition import check_extractor, check_matcher

        check = check_extractor if provider.kind == "extractor" else check_matcher
        return lines + check(text, registry), None

    from .ridge_trial import try_force

    force = resolve_force(text, registry)
    _check_force(force, resolve_force(text, registry))
    findings, forms_ridges = try_force(force)
    return [
        *lines,
        f"Its values are finite and repeatable, out to its cutoff of {force.cutoff:g}.",
        *findings,
    ], forms_ridges


def _check_field(make: Callable[[Canvas, np.random.Generator], Field]) -> list[str]:
    findings = [
        _examine(make(canvas, generator(seed, "field")), make(canvas, generator(seed, "field")))
        for canvas in _CANVASES
        for seed in _SEEDS
    ]
    return findings[0]


def _examine(field: Field, twin: Field) -> list[str]:
    from ..growth.domain import mean_of_periods, require_print

    canvas = field.canvas or Canvas()
    x, y = cell_centres(canvas, 96, 96)
    around = [v + _OVERHANG * (2 * v - n) for v, n in ((x, canvas.width), (y, canvas.height))]
    _require_steady(f"The field '{field.name}'", _layers(field), _layers(twin), *around)
    inside = require_print(field, sample_mask(field, x, y))
    periods = sample_period(field, x[inside], y[inside], typical_period(canvas))
    period = mean_of_periods(field, periods)
    if field.period and not PERIOD_RANGE[0] <= period <= PERIOD_RANGE[1]:
        raise FpsimError(
            f"The field '{field.name}' has a ridge period of {period:.3g}. "
            f"Give it in pixels, from {PERIOD_RANGE[0]} to {PERIOD_RANGE[1]}."
        )
    lines = [
        "Its values are finite and repeatable, on the canvas and around it.",
        f"The print covers {inside.mean():.0%} of the canvas. Its ridge period is {period:.1f} px.",
        f"Cores: {len(field.cores)}. Deltas: {len(field.deltas)}.",
    ]
    if (largest := np.abs(field.angle(x, y)).max()) > _DEGREES_SUSPECTED:
        lines.append(f"Note: its angles reach {largest:.0f}. They are radians, not degrees.")
    return lines


def _layers(field: Field) -> Callable[..., Array]:
    def layers(x: Array, y: Array) -> Array:
        values = [sample_direction(field, x, y), sample_mask(field, x, y)]
        values.append(sample_period(field, x, y, 0))
        values += [sample_share(name, field, x, y) for name in SHARES]
        if field.whole_mask:
            values.append(sample(field.whole_mask, x, y, "whole_mask", field.name))
        return np.stack(values, -1)

    return layers


def _check_force(force: Force, twin: Force) -> None:
    def values(each: Force) -> Callable[..., Array]:
        return lambda distance: np.moveaxis(coefficients(each, distance), 0, -1)

    distance = force.cutoff * np.linspace(0, 1, 1026)[1:-1].reshape(32, 32) ** 2
    _require_steady(f"The force '{force.name}'", values(force), values(twin), distance)


def _require_steady(
    culprit: str, function: Callable[..., Array], twin: Callable[..., Array], *grids: Array
) -> None:
    """The same point must get the same value: from a second instance, and among other points."""
    copies = [grid.copy() for grid in grids]
    values = function(*copies)
    if not all(map(np.array_equal, copies, grids)):
        raise FpsimError(f"{culprit} changes the arrays it is given. Write x = x - 1, not x -= 1.")
    tolerance = 1e-5 * np.abs(values).max(axis=(0, 1))
    if (np.abs(twin(*grids) - values) > tolerance).any():
        raise FpsimError(
            f"{culprit} differs between two calls with one seed. Only a field or a style may be "
            "random: give it a parameter `rng`, and draw from that alone."
        )
    some = np.s_[5:20:2, 3:14]
    part = function(*(grid[some].flatten() for grid in grids))
    if (np.abs(part - values[some].reshape(part.shape)) > tolerance).any():
        raise FpsimError(
            f"{culprit} gives a point a value that depends on the other points or on earlier "
            "calls. Use no max, mean or random draw inside its functions."
        )
