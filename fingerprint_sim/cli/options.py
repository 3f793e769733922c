"""Options that several commands share."""

import re
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from ..model import FpsimError
from ..model.canvas import parse_size
from ..model.conditions import Conditions

FILE = click.Path(path_type=Path, readable=False)


class Size(click.ParamType):
    name = "WxH"

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, int]:
        try:
            return parse_size(value)
        except FpsimError as error:
            self.fail(str(error), param, ctx)


class Control(click.ParamType):
    """A number, or else text that is read later as a range."""

    name = "0..1"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float | str:
        try:
            return float(value)
        except ValueError:
            if "-" not in value.replace("–", "-"):
                self.fail(f"{value!r} is no number or range. Write 0.5 or 0.1-0.9.", param, ctx)
            return str(value)


def field_stem(field: str, file: tuple[Path, str] | None) -> str:
    """What a default output is named after: the field's file, or else its name."""
    return file[0].stem if file else re.sub(r"\W+", "-", field.partition(":")[0])


def condition_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add a flag for each control of `Conditions`."""
    for control in reversed(fields(Conditions)):
        default = "" if control.default is None else f" [default: {control.default}]"
        ranges = " Each may be a range to draw from, as 0.1-0.9." if default else ""
        name, meaning = control.name.replace("_", "-"), control.metadata["help"] + ranges + default
        command = click.option(f"--{name}", type=Control(), metavar="0..1", help=meaning)(command)
    return command


def person_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags that say whose finger it is."""
    sex = click.option("--sex", metavar="female|male", help="[default: drawn for each person]")
    age = click.option("--age", metavar="YEARS", help="As 8, or a range to draw from, as 18-65.")
    return sex(age(command))


stepper_option = click.option(
    "--stepper",
    metavar="NAME",
    help="momentum, euler for the paper's equation, or a plugin's. [default: momentum]",
)
plugin_option = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    type=FILE,
    metavar="FILE.py",
    help="Load a plugin from this file. May be repeated.",
)
seed_option = click.option(
    "--seed", type=int, help="The same seed gives the same result. [default: random, and printed]"
)
