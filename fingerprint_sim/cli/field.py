"""`fpsim field`"""

import logging
import re
from pathlib import Path

import click

from .options import FILE, Size, plugin_option, seed_option

log = logging.getLogger(__name__)


@click.command("field")
@click.argument("source", metavar="FIELD")
@click.option(
    "-o", "--output", type=FILE, metavar="PLOT.png", help="[default: a free name, printed]"
)
@click.option("--size", type=Size(), metavar="WxH", help="In pixels. [default: the field's own]")
@click.option("--dpi", type=int, help="The resolution. [default: the field's own, or 500]")
@seed_option
@plugin_option
def command(
    source: str,
    output: Path | None,
    size: tuple[int, int] | None,
    dpi: int | None,
    seed: int | None,
    plugins: tuple[Path, ...],
) -> None:
    """Plot a field's flow, outline, cores and deltas.

    FIELD is an image, a data file, or NAME[:key=value,...] from `fpsim plugins`.
    """
    from ..formats.atomic import check_writable, free_name
    from ..growth import sized_field
    from ..model.seeds import choose_seed, generator
    from ..plugin.loading import file_named
    from ..plugin.registry import Registry
    from ..render.field_plot import plot_field

    registry = Registry(plugins)
    file = file_named(source, registry)
    stem = file[0].stem if file else re.sub(r"[^\w-]", "", source.partition(":")[0])
    output = output or free_name(f"{stem[:50]}-field", ".png")
    check_writable(output, [*plugins, *(file[:1] if file else ())])
    chosen = choose_seed(seed)
    field = sized_field(source, registry, size, dpi, generator(chosen, "field"))
    plot_field(field, output)
    click.echo(output)
