"""Where each finger's field comes from: a class drawn at random, a provider, a file or a folder."""

import hashlib
import logging
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ..fields.filling import Filling
from ..fields.image import mask_in, read_image
from ..fields.loading import resolve_field
from ..formats.iso_image import FINGER_IMAGE
from ..formats.raw import DUMPS, likely_width_of
from ..model import Field, FpsimError
from ..model.field import described
from ..model.seeds import generator
from ..plugin.loading import FieldSource, file_named, with_options
from ..plugin.options import parse_options
from ..plugin.registry import ANY_FILE, Registry
from .earlier_output import first_bytes, without_earlier_output
from .field_paths import split_options, with_mask
from .recipe import Recipe

PICTURES = (
    *(".png", ".tif", ".tiff", ".bmp", ".pgm", ".ppm", ".pbm", ".pnm"),
    *(".jpg", ".jpeg", ".jp2", ".j2k", ".gif", ".webp", ".wsq"),
)
_DATA = (".npy", ".npz", ".csv", ".tsv", ".txt")
RECORDS = (".an2", ".an2k", ".eft", ".ebts", ".nist", ".nst", ".fir", ".iso")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Source:
    name: str  # for the manifest; it does not change when the files are moved
    path: Path | None = None
    options: str = ""  # a file's, or those of a provider that fills a mask; with whole paths
    field: Field | None = None  # one given in Python

    def __str__(self) -> str:
        """The source as `--field` takes it."""
        if self.path is None:
            return (
                with_options(self.name.partition(":")[0], self.options)
                if self.options
                else self.name
            )
        return with_options(str(self.path), self.options)

    @property
    def files(self) -> list[Path]:
        """The file, if there is one, and then any mask."""
        mask = mask_in(self.options)
        masks = [Path(mask)] if mask and Path(mask).is_absolute() else []
        return [self.path, *masks] if self.path else masks

    def moved(self, copies: Mapping[Path, Path]) -> "Source":
        """Return the source that reads these copies of its files."""
        options = with_mask(self.options, lambda mask: str(copies.get(Path(mask), mask)))
        return replace(self, path=self.path and copies.get(self.path, self.path), options=options)

    def checksum(self) -> str:
        """A hash of the files' content; empty if there is no file to read."""
        digest = hashlib.sha256()
        try:
            for path in self.files:
                with path.open("rb") as stream:
                    hashlib.file_digest(stream, lambda: digest)
        except OSError:
            return ""
        return f"sha256:{digest.hexdigest()[:16]}" if self.files else ""


class Sources:
    """The fingers' fields. Finger n takes a folder's nth file by name, and they go round."""

    def __init__(
        self, field: FieldSource | None, registry: Registry, output: Path | None = None
    ) -> None:
        self.field: str | Field | None = None  # with any path made absolute
        self.is_folder = False
        self.listed: list[Source] = []
        if field is None:
            return
        if not isinstance(field, str):
            if not isinstance(field, Field):
                field = resolve_field(field, registry, None, generator(0))
            self.field, self.listed = field, [Source(described(field), field=field)]
        elif named := _folder_named(field, registry):
            folder, options = named[0].resolve(), with_mask(named[1], _absolute_if_file)
            self.field, self.is_folder = with_options(str(folder), options), True
            paths = _listing(folder, registry, output, options)
            registry.reader_of(paths[0]).arguments(options)
            shown = with_mask(options, os.path.basename)
            own = _with_one_resolution(paths, options, registry)
            self.listed = [
                Source(with_options(path.relative_to(folder).as_posix(), shown), path, own[path])
                for path in paths
            ]
        elif file := file_named(field, registry):
            path, options = file[0].parent.resolve() / file[0].name, file[1]
            registry.reader_of(path).arguments(options)
            options = with_mask(options, _absolute_if_file)
            name = with_options(path.name, with_mask(options, os.path.basename))
            self.listed = [Source(name, path, options)]
            self.field = str(self.listed[0])
        elif filling := Filling.of(field, registry):
            registry.find("field", filling.name).arguments(filling.options)
            filling.shape()  # a bad mask fails here, and not on each finger
            options = with_mask(field.partition(":")[2], _absolute_if_file)
            name = with_options(filling.name, with_mask(options, os.path.basename))
            self.listed = [Source(name, options=options)]
            self.field = str(self.listed[0])
        else:
            name, _, options = field.partition(":")
            registry.find("field", name).arguments(options)
            self.field, self.listed = field, [Source(field)]

    @property
    def are_files(self) -> bool:
        return bool(self.listed and self.listed[0].files)

    def of(self, finger: int, recipe: Recipe) -> Source:
        if self.listed:
            return self.listed[(finger - 1) % len(self.listed)]
        return drawn_source(finger, recipe)


def drawn_source(finger: int, recipe: Recipe) -> Source:
    """Return the class that the recipe's population gives this finger."""
    assert recipe.population is not None
    return Source(str(recipe.population.donor(recipe.seed, finger).provider))


def files_under(folder: Path, endings: tuple[str, ...], skip: Path | None = None) -> list[Path]:
    """List the files with these endings, less hidden ones, in the same order on every system."""

    def refuse(error: OSError) -> None:
        raise FpsimError(f"Cannot list {error.filename}: {error.strerror}. Check the path.")

    def walk() -> Iterator[Path]:
        for parent, folders, names in os.walk(folder, onerror=refuse):
            folders[:] = [name for name in folders if name[0] != "." and Path(parent, name) != skip]
            wanted = (name for name in names if name[0] != "." and name.lower().endswith(endings))
            yield from (Path(parent, name) for name in wanted)

    # A link to nothing stays, to be reported; a pipe or a device would block its reader.
    files = (path for path in walk() if path.is_file() or not path.exists())
    return sorted(files, key=lambda path: path.parts)


def _folder_named(field: str, registry: Registry) -> tuple[Path, str] | None:
    """Return the folder, and the options for each of its files. A provider's name wins."""
    for name, options in ((field, ""), split_options(field)):
        if os.path.isdir(name) and name not in registry.of("field"):  # noqa: PTH112
            return Path(name), options
    return None


def _absolute_if_file(text: str) -> str:
    path = Path(text).expanduser()
    return str(path.parent.resolve() / path.name) if os.path.isfile(path) else text  # noqa: PTH113


def _is_template(path: Path, claimed: list[str]) -> bool:
    """Whether it is an .iso file without a finger image, such as minutiae."""
    is_ambiguous = path.suffix.lower() == ".iso" and ".iso" not in claimed
    return is_ambiguous and not first_bytes(path).startswith(FINGER_IMAGE)


def _listing(folder: Path, registry: Registry, output: Path | None, options: str) -> list[Path]:
    output = output and output.resolve()
    if output == folder:
        raise FpsimError(f"{folder} is both the input and the output. Write to another folder.")
    readers = registry.of("reader")
    claimed = [ending for ending in readers if ending not in (ANY_FILE, *_DATA)]
    endings = DUMPS if "width" in _keys(options) else (*PICTURES, *RECORDS, *claimed)
    files = files_under(folder, endings, output)
    files = [path for path in files if not _is_template(path, claimed)]
    # Beside pictures, a table or a text is a note on them; without any, it is a field.
    files = files or files_under(folder, tuple(readers), output)
    files = without_earlier_output(files, folder)
    if not files:
        raise no_images(folder, "Give a folder of PNG, TIFF, JPEG, WSQ or records.")
    return files


def no_images(folder: Path, advice: str) -> FpsimError:
    """Return the error for a folder without images. It says how to read any raw dumps."""
    if dumps := files_under(folder, DUMPS):
        width = likely_width_of(dumps[0]) or "N"
        advice = f"If its files are raw pixels, give their width, as {folder}:width={width}."
    return FpsimError(f"{folder} holds no images. {advice}")


def _keys(options: str) -> set[str]:
    return {key.lower() for key in parse_options(options)}


def _with_one_resolution(paths: list[Path], options: str, registry: Registry) -> dict[Path, str]:
    """Return each file's options, which give the images one resolution for any that lack a tag."""
    from ..fields.resolution import untagged_dpi

    own = dict.fromkeys(paths, options)
    scans = [path for path in paths if registry.reader_of(path).function is read_image]
    if not scans or "dpi" in _keys(options):
        return own
    given = registry.reader_of(scans[0]).arguments(options)
    if given.get("as_") == "picture" or not (dpi := untagged_dpi(scans, given.get("width"))):
        return own
    log.info("Taking the untagged images to be at %d dpi. If not, add :dpi=N to the folder.", dpi)
    return own | dict.fromkeys(scans, f"{options},dpi={dpi}".lstrip(","))
