"""Options that several commands share."""

import re
from pathlib import Path

import click

FILE = click.Path(path_type=Path, readable=False)


class Size(click.ParamType):
    name = "WxH"

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, int]:
        match = re.fullmatch(r"\s*(\d{1,9})\s*[x×]\s*(\d{1,9})\s*", str(value), re.IGNORECASE)
        if not match:
            self.fail(f"{value!r} is not a size. Write it as 416x560.", param, ctx)
        return int(match[1]), int(match[2])


def field_stem(field: str, file: tuple[Path, str] | None) -> str:
    """What a default output is named after: the field's file, or else its name."""
    return file[0].stem if file else re.sub(r"\W+", "-", field.partition(":")[0])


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
