"""`fpsim studio`: a page on which a print regrows as its settings change."""

from importlib.util import find_spec
from pathlib import Path

import click

from ..model import FpsimError
from .options import plugin_option


@click.command("studio")
@plugin_option
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="[default: a free one]")
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
def command(plugins: tuple[Path, ...], port: int | None, no_browser: bool) -> None:
    """Shape a field, a force and their print in the browser.

    Saving a plugin file reloads it. Stop with Ctrl-C.
    """
    if find_spec("aiohttp") is None:
        raise FpsimError("The studio needs one more package: pip install aiohttp")
    for path in plugins:
        if not path.is_file():
            raise FpsimError(f"There is no plugin file {path}. Check the path.")

    import threading
    import webbrowser

    from ..studio.server import serve

    def announce(address: str) -> None:
        click.echo(f"The studio is at {address}")
        if not no_browser:  # in a thread, as a text browser does not return
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(plugins, port or 0, announce)
