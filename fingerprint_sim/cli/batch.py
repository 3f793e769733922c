"""`fpsim batch`: a dataset."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..dataset.layout import FAILURES
from ..formats.kinds import OUTPUTS
from ..model import FpsimError
from .batch_progress import batch_progress
from .console import counted
from .options import (
    FILE,
    Size,
    condition_options,
    person_options,
    plugin_option,
    seed_option,
    stepper_option,
)

if TYPE_CHECKING:
    from ..batch.run import Tally

MAX_JOBS = 1024

log = logging.getLogger(__name__)


@click.command("batch")
@click.option(
    "-o", "--output", required=True, metavar="DIR", help="A folder, or with --pack also a URL."
)
@click.option("--fingers", type=int, metavar="N", help="[default: one for each image of a folder]")
@click.option("--subjects", type=int, metavar="N", help="Instead, people with ten fingers each.")
@click.option(
    "--impressions",
    type=int,
    metavar="M",
    help="Of each finger, in each capture mode and on each sensor. [default: 1]",
)
@click.option(
    "--capture",
    multiple=True,
    metavar="MODE,...",
    help="Any of plain, rolled, slap, latent, contactless or a plugin's. [default: plain]",
)
@click.option("--recipe", type=FILE, metavar="FILE.toml", help="Settings, which flags override.")
@seed_option
@click.option(
    "--field",
    metavar="FIELD",
    help="A name, a file, or a folder of images. [default: the classes in their natural shares]",
)
@click.option(
    "--classes",
    metavar="NAME=SHARE,...",
    help="Other shares, of any named fields, as whorl=3,arch=1.",
)
@person_options
@click.option("--twins", is_flag=True, default=None, help="Make subjects in identical pairs.")
@click.option(
    "--sensor",
    multiple=True,
    metavar="SENSOR",
    help="A sensor's name (see 'fpsim plugins') or a file from 'fpsim fit'. Flags override it. "
    "Repeat it to take the same fingers on each.",
)
@click.option(
    "--style",
    metavar="STYLE",
    help="optical, capacitive, ink, clean or a plugin's. [default: the sensor's own]",
)
@click.option(
    "--size",
    type=Size(),
    metavar="WxH",
    help="The window of plain prints, or without them of every mode. [default: the sensor's]",
)
@click.option("--dpi", type=int, help="Resolution. [default: the sensor's]")
@click.option(
    "--write",
    multiple=True,
    metavar="KIND,...",
    help=f"Any of {', '.join(OUTPUTS)}. [default: png,json]",
)
@click.option("--pack", metavar="tar", help="Have the workers write WebDataset shards.")
@click.option("--pack-size", type=int, metavar="N", help="Fingers in each shard. [default: 100]")
@condition_options
@stepper_option
@click.option("--force", metavar="FORCE", help="name:key=value [default: dermal]")
@click.option("--period", type=float, metavar="PX", help="Ridge period. [default: each field's]")
@click.option(
    "--steps", type=int, help="More steps leave fewer minutiae. [default: from the force]"
)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1, MAX_JOBS),
    metavar="J",
    help="Processes. The result does not depend on it. [default: all cores]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--shard", metavar="I/N", help="Make every Nth finger or pack, as job I of N.")
@click.option("--only", metavar="17,20-25", help="Make these fingers alone, finished or not.")
@click.option(
    "--allow-mixed",
    is_flag=True,
    help="Go on even if stored prints would now come out differently.",
)
@plugin_option
def command(
    output: str,
    recipe: Path | None,
    jobs: int | None,
    scheduler: str | None,
    shard: str | None,
    only: str | None,
    allow_mixed: bool,
    plugins: tuple[Path, ...],
    **flags: Any,
) -> None:
    """Make a dataset of impressions with ground truth.

    Run the same command again to resume, or with larger counts to extend. Settings that are
    left out are then taken from the dataset.
    """
    from ..batch.run import Batch, run_batch
    from ..dataset.location import Location
    from ..dataset.plan import plugin_files
    from ..dataset.selection import Selection, Shard, parse_spans

    if jobs is not None and scheduler is not None:
        raise FpsimError("--jobs is for this machine and --scheduler for a cluster. Give one.")
    location = Location.of(output)
    settings = _settings(flags, recipe, output, plugins)
    batch = Batch(
        output=location,
        settings=settings,
        plugins=plugin_files(plugins),
        selection=Selection(
            Shard() if shard is None else Shard.parse(shard),
            () if only is None else parse_spans(only),
        ),
        jobs=jobs,
        scheduler=scheduler,
        allow_mixed=allow_mixed,
    )
    try:
        with batch_progress() as show:
            tally = run_batch(batch, show)
    except KeyboardInterrupt:
        if not location.path or location.path.exists():
            log.info("What was stored is kept. Run the same command to go on.")
        raise
    if "seed" not in settings:
        click.echo(f"Seed {tally.recipe.seed}")
    click.echo(_summary(tally, str(location)))
    if tally.failed:
        raise FpsimError(
            f"{counted(tally.failed, 'finger')} failed; see {location / FAILURES}. "
            "Fix the cause, and run the same command to try again."
        )


def _settings(
    flags: dict[str, Any], recipe: Path | None, output: str, plugins: tuple[Path, ...]
) -> dict[str, Any]:
    from ..dataset.recipe_file import read_recipe
    from ..dataset.settings import overridden

    flags = {key: value for key, value in flags.items() if value not in (None, ())}
    if recipe is None:
        return overridden({}, flags)
    file = read_recipe(recipe, plugins)
    file.require_plugins(plugins)
    if Path(output).resolve() != Path(file.path).resolve().parent:  # which is checked by itself
        file.warn_if_made_otherwise()
    return overridden(file.settings, flags)


def _summary(tally: Tally, output: str) -> str:
    folder = click.format_filename(output)
    if not tally.wanted:
        return f"Nothing to do: {folder} already has the {_fingers(tally.kept, tally)} asked for"
    impressions = counted(tally.recipe.count_impressions(tally.made), "impression")
    kept = f", beside {_fingers(tally.kept, tally)} made before" if tally.kept else ""
    return f"Wrote {impressions} of {_fingers(tally.made, tally)} to {folder}{kept}"


def _fingers(number: int, tally: Tally) -> str:
    """Count those of so many fingers that are in a picture, since a mode may leave some out."""
    recipe = tally.recipe
    keys = recipe.keys_of(recipe.unit_of(1))
    shown = {finger for key in keys for finger in recipe.captures.fingers_in(key)}
    return counted(number * len(shown) // recipe.unit, "finger")
