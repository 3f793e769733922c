"""`fpsim run`: one print."""

from pathlib import Path
from typing import Any

import click

from .options import FILE, Size, field_stem, plugin_option, seed_option
from .progress import progress_bar


@click.command("run")
@click.option(
    "--field",
    required=True,
    metavar="FIELD",
    help="An image or data file, or name:key=value,... such as whorl. See 'fpsim plugins'.",
)
@click.option("--force", default="ridge", show_default=True, metavar="FORCE", help="name:key=value")
@click.option(
    "-o",
    "--output",
    type=FILE,
    help="A .png, .tif, .bmp, .pgm, .jpg or .wsq file. [default: a new name, printed]",
)
@seed_option
@click.option(
    "--size", type=Size(), metavar="WxH", help="[default: the image's, or 416x560 at 500 dpi]"
)
@click.option("--period", type=float, metavar="PX", help="Ridge period. [default: the field's]")
@click.option("--dpi", type=int, help="Resolution. [default: the image's, or 500]")
@click.option(
    "--style",
    default="clean",
    show_default=True,
    metavar="STYLE",
    help="clean, optical, capacitive, ink, or a plugin's.",
)
@click.option(
    "--difficulty",
    default=0.5,
    show_default=True,
    help="Flaws of skin and sensor, from 0 to 1. The clean style has none.",
)
@click.option(
    "--pressure", type=float, help="From 0 (dry, light) to 1 (wet, hard). [default: random]"
)
@click.option(
    "--steps", type=int, help="More steps leave fewer minutiae. [default: from the force]"
)
@click.option("--animate", type=FILE, metavar="FILE.gif", help="Also show the ridges forming.")
@click.option("--threads", type=int, help="The result does not depend on it. [default: all cores]")
@plugin_option
def command(field: str, output: Path | None, seed: int | None, **options: Any) -> None:
    """Grow one fingerprint from a field or an image."""
    from ..formats.atomic import check_writable, free_name
    from ..formats.images import check_image_suffix
    from ..model.seeds import choose_seed
    from ..plugin.loading import file_named
    from ..plugin.registry import Registry

    chosen = choose_seed(seed)
    registry = Registry(options.pop("plugins"))
    file = file_named(field, registry)
    stem = field_stem(field, file)
    output = output or free_name(f"{stem[:60]}-grown-{chosen}", ".png")
    check_writable(output, file[:1] if file else ())
    check_image_suffix(output.suffix)

    from ..pipeline import grow

    with progress_bar("Growing") as show:
        trackers = [lambda moment: show(moment.progress)]
        result = grow(field, seed=chosen, plugins=registry, trackers=trackers, **options)
    result.save(output)
    if seed is None:
        click.echo(f"Seed {chosen}")
    click.echo(f"Wrote {click.format_filename(output)}")
