"""`fpsim fit`: a sensor profile from a folder of prints."""

import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..model.canvas import DPI_RANGE
from .options import FILE
from .progress import progress_bar

if TYPE_CHECKING:
    from ..capture.profiles.profile import Profile
    from ..evaluation.fitting.training_set import TrainingSet
    from ..growth.master import MasterPrint

log = logging.getLogger(__name__)


@click.command("fit")
@click.argument("folder", metavar="DIR")
@click.option(
    "-o", "--output", type=FILE, metavar="PROFILE.toml", help="[default: a new name, printed]"
)
@click.option(
    "--dpi",
    type=click.IntRange(200, DPI_RANGE[1]),
    metavar="N",
    help="The sensor's resolution. [default: the files', or the likeliest]",
)
@click.option(
    "--inked/--live-scan",
    default=None,
    help="Whether the prints are ink on paper, which may be cut to different sizes. "
    "[default: judged from the background]",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Of the fit's own draws.")
@click.option("--no-sheet", is_flag=True, help="Write no sheet, which shows real prints.")
@click.option("--no-nist", is_flag=True, help="Do not compare real and synthetic match scores.")
def command(
    folder: str,
    output: Path | None,
    dpi: int | None,
    inked: bool | None,
    seed: int,
    no_sheet: bool,
    no_nist: bool,
) -> None:
    """Fit a sensor profile to 20 or more prints from one sensor.

    Name them <finger>_<impression>, and the distortion between impressions is fitted too. A sheet
    of real and synthetic prints is written beside the profile, as PROFILE.sheet.png. With the
    extra `nist`, it ends by comparing their match scores.

    Give a folder of raw dumps as DIR:width=N.

    Ctrl-C or SIGTERM saves the profile so far, marked as unfinished. It never replaces a file.
    """
    from ..dataset.location import Location
    from ..formats.atomic import check_writable, free_name, write_together
    from ..formats.file_types import SHEET
    from ..model import FpsimError
    from ..model.seeds import choose_seed

    choose_seed(seed)
    folder, width = _with_width(folder)
    output = output or free_name(f"{Path(folder).resolve().name[:60]}-sensor", ".toml")
    if output.suffix.lower() != ".toml":
        raise FpsimError(f"Cannot write a profile as {output.name}. End the name in .toml.")
    check_writable(output)
    sheet = output.with_suffix(".sheet.png")
    if not no_sheet:
        check_writable(sheet, file_type=SHEET)

    from ..capture.profiles.profile_file import profile_bytes, save_profile
    from ..evaluation.fitting.fit import InterruptedFit, fit_profile
    from ..evaluation.fitting.sheet import side_by_side
    from ..evaluation.fitting.training_set import read_images, training_set

    try:
        with progress_bar("Fitting") as show:
            real = training_set(read_images(Location.of(folder), width), dpi, inked)
            about = f"Fitted to {len(real.pictures)} prints of {len(set(real.fingers))} fingers."
            profile, masters = fit_profile(real, show, seed)
    except InterruptedFit as stop:
        stopped = f"stopped after {stop.done} of {stop.planned} rounds"
        if output.exists():  # it may be the better profile
            output = free_name(f"{output.with_suffix('')}.unfinished", ".toml")
        save_profile(replace(stop.profile, about=f"Unfinished: {stopped}. {about}"), output)
        log.info("The fit was %s. Saved the unfinished profile as %s.", stopped, output)
        raise
    except KeyboardInterrupt:
        log.info("The prints were still being measured, so there is no profile to save.")
        raise

    files = {output: profile_bytes(replace(profile, about=about))}
    try:
        if not no_sheet:
            files[sheet] = side_by_side(real, profile, masters)
    finally:  # the profile is kept, whatever becomes of the sheet
        write_together(files)
        click.echo(about)
        for path in files:
            click.echo(f"Wrote {click.format_filename(path)}")
    if not no_nist:
        _compare_scores(real, profile, masters)


def _compare_scores(real: "TrainingSet", profile: "Profile", masters: list["MasterPrint"]) -> None:
    from ..evaluation.fitting.score_check import CHECK, check_scores
    from ..scoring.nist import INSTALL, is_available

    if not is_available():
        log.info("To have real and synthetic match scores compared, run: %s", INSTALL)
    elif check := check_scores(real, profile, masters):
        click.echo("\n".join(["", *check.lines()]))
        if warning := check.warning():
            log.warning("%s", warning)
    else:
        log.info(
            "Match scores were not compared. That needs %d fingers with two impressions each, "
            "in images that MINDTCT accepts.",
            CHECK.min_fingers,
        )


def _with_width(folder: str) -> tuple[str, int | None]:
    """Split DIR:width=N, unless that is a folder's own name."""
    match = re.fullmatch(r"(.+):width=([1-9]\d{0,4})", folder, re.IGNORECASE)
    return (match[1], int(match[2])) if match and not Path(folder).is_dir() else (folder, None)
