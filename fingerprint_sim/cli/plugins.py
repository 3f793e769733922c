"""`fpsim plugins`"""

from pathlib import Path

import click

from .options import plugin_option


@click.command("plugins")
@click.argument("name", required=False)
@plugin_option
def command(name: str | None, plugins: tuple[Path, ...]) -> None:
    """List the fields, forces, file readers and styles, or explain one."""
    from ..plugin.listing import details, overview
    from ..plugin.registry import Registry

    registry = Registry(plugins)
    click.echo(overview(registry) if name is None else details(registry, name))
