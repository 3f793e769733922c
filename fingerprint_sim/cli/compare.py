"""`fpsim compare`: how alike two sets of prints are."""

import json
from pathlib import Path

import click

from ..model.canvas import DPI_RANGE
from .console import counted
from .options import FILE
from .progress import progress_bar

MAX_IMAGES = 1000
_SPOT_CHECKS = 7


@click.command("compare")
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
@click.option("-o", "--output", type=FILE, metavar="PAGE.html", help="Also write a page.")
@click.option(
    "--dpi",
    type=click.IntRange(*DPI_RANGE),
    default=500,
    show_default=True,
    metavar="N",
    help="The resolution of a folder that is not a dataset.",
)
@click.option(
    "--sample",
    type=click.IntRange(3, MAX_IMAGES),
    default=120,
    show_default=True,
    metavar="N",
    help="How many images of each are measured.",
)
@click.option("--no-nist", is_flag=True, help="Leave out NFIQ 2 and match scores, which take time.")
def command(
    first: str,
    second: str,
    as_json: bool,
    output: Path | None,
    dpi: int,
    sample: int,
    no_nist: bool,
) -> None:
    """Measure how well two folders of prints can be told apart, and by what.

    Each is a dataset, or any folder of images named <finger>_<impression>.
    """
    from ..dataset.location import Location
    from ..evaluation import comparison_page as shown
    from ..evaluation.comparison import compare
    from ..evaluation.layout import has_prints
    from ..evaluation.report_page import check_page_name
    from ..evaluation.stored import sample_of_prints
    from ..formats.atomic import write_bytes
    from ..model import FpsimError
    from ..scoring.catalogue import spread
    from ..scoring.tables import aligned

    if output:
        check_page_name(output)
    folders = {"A": first, "B": second}
    sets = {
        name: sample_of_prints(Location.of(folder), dpi, sample) for name, folder in folders.items()
    }
    for name, fingers in sets.items():
        sampled = (finger[0].pixels() for finger in spread(fingers, _SPOT_CHECKS))
        if not has_prints([pixels for pixels in sampled if pixels is not None]):
            raise FpsimError(
                f"No image tried in {folders[name]} shows a fingerprint. Give a folder of prints."
            )
    with progress_bar("Measuring") as show:
        found = compare(sets, not no_nist, show)
    if output:
        title = " and ".join(Path(folder).resolve().name for folder in folders.values())
        write_bytes(output, shown.comparison_page(found, sets, title))
    if as_json:
        result = found.as_json()
        for entry, folder in zip(result["sets"], folders.values(), strict=True):
            entry["folder"] = folder
        click.echo(json.dumps(result, indent=2))
        return
    for name, folder in folders.items():
        images = counted(len(found.names[name]), "image")
        counts = f"{images} of {counted(found.fingers[name], 'finger')}"
        click.echo(f"{name}: {click.format_filename(folder)}, {counts}")
        if note := shown.sampling_note(found, name):
            click.echo(note)
    click.echo(f"\n{shown.ABOUT_ACCURACY if found.accuracies else shown.TOO_FEW}")
    tables = shown.likeness_tables(found) if found.accuracies else []
    for header, rows in tables + ([shown.nist_table(found)] if found.scores else []):
        click.echo(f"\n{aligned([header, *rows])}")
    for note in shown.nist_notes(found):
        click.echo(f"\n{note}")
    if output:
        click.echo(f"Wrote {click.format_filename(output)}")
