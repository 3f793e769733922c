"""The `fpsim` command: finds the subcommand, and turns every failure into one line."""

import os
import sys
from importlib import import_module
from typing import NoReturn

import click

from .._version import __version__
from .process import take_over

# Each is `command` in the module of its name.
COMMANDS = (
    *("run", "field", "studio", "plugins"),
    *("batch", "verify", "pairs", "score", "report", "fit", "compare"),
    *("simulate", "analyze", "reproduce"),
)
INTERRUPTED = 130


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            from ..model.errors import unknown

            raise unknown("command", cmd_name, COMMANDS)
        command: click.Command = import_module(f".{cmd_name}", __package__).command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except EOFError as error:  # which click would take for Ctrl-D at a prompt
            raise click.ClickException(
                f"A file or a connection ended too early: {error}. Check that the inputs are whole."
            ) from error


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fpsim")
def cli() -> None:
    """Grow fingerprints the way skin does. Try: fpsim run --field whorl"""


def main(arguments: list[str] | None = None) -> NoReturn:
    """Set FPSIM_DEBUG=1 to see the traceback behind an error."""
    # Our own threads and processes use the cores; starting BLAS's as well only costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:  # the process is ours, not a caller's
        take_over()
    from ..model.errors import FpsimError
    from .console import console

    try:
        with console():
            status = cli.main(arguments, prog_name="fpsim", standalone_mode=False)
        sys.exit(status or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        sys.exit(0)
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "fpsim"
        is_fieldless = isinstance(error, click.MissingParameter) and path.endswith(" run")
        hint = " Give it as: fpsim run --field whorl." * is_fieldless
        _fail(f"{error.format_message()}{hint} See '{path} --help'.", error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        _fail("Interrupted.", INTERRUPTED)
    except MemoryError:
        _fail("Out of memory. Give a smaller input or size.")
    except (FpsimError, click.ClickException, OSError) as error:
        _fail(str(error))


def _fail(message: str, status: int = 1) -> NoReturn:
    from .console import one_line

    if os.environ.get("FPSIM_DEBUG"):
        raise
    click.echo(f"Error: {one_line(message)}", err=True)
    sys.exit(status)
