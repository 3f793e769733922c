"""`fpsim report`: one page about a dataset."""

from pathlib import Path

import click

from ..model.canvas import DPI_RANGE
from .options import FILE
from .progress import progress_bar

MAX_SCORED_FINGERS = 500


@click.command("report")
@click.argument("folder", type=FILE, metavar="DIR")
@click.option("-o", "--output", type=FILE, metavar="PAGE.html", help="[default: DIR/report.html]")
@click.option(
    "--real",
    type=FILE,
    metavar="FOLDER",
    help="Real prints to set beside ours, named <finger>_<impression>.",
)
@click.option(
    "--real-dpi",
    type=click.IntRange(*DPI_RANGE),
    default=500,
    show_default=True,
    metavar="N",
    help="Their resolution.",
)
@click.option(
    "--sample",
    type=click.IntRange(1, MAX_SCORED_FINGERS),
    default=30,
    show_default=True,
    metavar="N",
    help="How many fingers NIST's tools score.",
)
@click.option("--no-nist", is_flag=True, help="Leave out NFIQ 2 and match scores, which take time.")
def command(
    folder: Path, output: Path | None, real: Path | None, real_dpi: int, sample: int, no_nist: bool
) -> None:
    """Describe a dataset on one self-contained HTML page."""
    from ..evaluation.report import write_report

    output = output or folder / "report.html"
    scored = 0 if no_nist else sample
    with progress_bar("Measuring") as show:
        write_report(folder, output, real=real, real_dpi=real_dpi, scored_fingers=scored, show=show)
    click.echo(f"Wrote {click.format_filename(output)}")
