"""`fpsim run`: one print."""

from pathlib import Path
from typing import Any

import click

from ..formats.kinds import OUTPUTS
from .options import (
    FILE,
    Size,
    condition_options,
    field_stem,
    person_options,
    plugin_option,
    seed_option,
    stepper_option,
)
from .process import skip_teardown
from .progress import progress_bar

_READ_FROM = ("force", "style", "sensor", "capture", "plugins")  # options that may name a file


def _only_sensor(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> str | None:
    """Refuse several sensors, which a batch takes, where click would keep the last."""
    if len(set(given)) > 1:
        raise click.ClickException(
            "One print has one sensor. Give --sensor once, or use 'fpsim batch' for several."
        )
    return given[0] if given else None


@click.command("run")
@click.option(
    "--field",
    required=True,
    metavar="FIELD",
    help="An image or data file, or name:key=value,... such as whorl. See 'fpsim plugins'.",
)
@click.option("--force", metavar="FORCE", help="name:key=value [default: dermal]")
@click.option(
    "-o",
    "--output",
    type=FILE,
    help="A .png, .tif, .bmp, .pgm, .jpg, .wsq or .svg file. [default: a new name, printed]",
)
@seed_option
@click.option(
    "--size",
    type=Size(),
    metavar="WxH",
    help="The canvas, or with a sensor or a capture mode its window. "
    "[default: the image's, or 416x560 at 500 dpi]",
)
@click.option("--period", type=float, metavar="PX", help="Ridge period. [default: the field's]")
@click.option("--dpi", type=int, help="Resolution. [default: the image's, or 500]")
@click.option(
    "--style",
    metavar="STYLE",
    help="clean, optical, capacitive, ink, particles or a plugin's. "
    "[default: clean, or the sensor's]",
)
@click.option(
    "--sensor",
    multiple=True,
    callback=_only_sensor,
    metavar="SENSOR",
    help="A sensor's name (see 'fpsim plugins') or a file from 'fpsim fit'. Flags override it.",
)
@click.option(
    "--write",
    multiple=True,
    metavar="KIND,...",
    help=f"Also write these beside the image: {', '.join(OUTPUTS)}.",
)
@click.option(
    "--capture",
    metavar="MODE",
    help="plain, rolled, slap, latent, contactless or a plugin's. "
    "[default: the whole print, in place]",
)
@person_options
@condition_options
@stepper_option
@click.option(
    "--steps", type=int, help="More steps leave fewer minutiae. [default: from the force]"
)
@click.option("--animate", type=FILE, metavar="FILE.gif", help="Also show the ridges forming.")
@click.option(
    "--threads",
    type=int,
    help="The most to use. Only prints over the default size use several, with the same result. "
    "[default: one a core]",
)
@plugin_option
def command(
    field: str, output: Path | None, seed: int | None, write: tuple[str, ...], **options: Any
) -> None:
    """Grow one fingerprint from a field or an image."""
    from ..fingerprint import output_paths
    from ..formats.atomic import files_named_in, free_name
    from ..growing import grow
    from ..model.seeds import choose_seed
    from ..plugin.loading import file_named
    from ..plugin.registry import Registry

    chosen = choose_seed(seed)
    inputs = files_named_in(field, *(options[key] for key in _READ_FROM))
    registry = Registry(options.pop("plugins"))
    stem = field_stem(field, file_named(field, registry))
    output = output or free_name(f"{stem[:60]}-grown-{chosen}", ".png")
    beside = output_paths(output, write, inputs)
    if "iso" in beside and options["dpi"]:
        from ..formats.templates import check_iso_resolution

        check_iso_resolution(options["dpi"])

    given = {key: value for key, value in options.items() if value is not None}
    given |= {"_labels": bool(write), "_outputs": [output, *beside.values()]}
    with progress_bar("Growing", after=1) as show:
        trackers = [lambda moment: show(moment.progress)]
        result = grow(field, seed=chosen, plugins=registry, trackers=trackers, **given)
    written = result.save(output, write=write)
    if seed is None:
        click.echo(f"Seed {chosen}")
    for path in filter(None, [*written, options["animate"]]):
        click.echo(f"Wrote {click.format_filename(path)}")
    if not registry.has_plugins:  # which may have left files open
        skip_teardown()
