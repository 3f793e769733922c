"""Files appear whole or not at all, and a bad destination is found before the work starts."""

import os
import re
import secrets
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from ..model import FpsimError
from .file_types import BY_SUFFIX, IMAGES, PROMISING_SUFFIXES, FileType, has_fpsim_mark

PARTIAL_SUFFIX = ".partial"
_LONGEST_NAME = 255  # on every usual file system
_SECONDS_TO_CLOSE = 2.0 if sys.platform == "win32" else 0.0
_POLL_SECONDS = 0.01

T = TypeVar("T")

# The paths of `dataset.layout`, within a dataset's folder.
_DATASET_FILE = re.compile(
    r"recipe\.toml|sensor(-[a-z0-9-]+)?\.toml|manifest\.csv|failures\.csv|\.fpsim/.+"
    r"|(packs|index)/\d{6,}\..+"
    r"|readme\.md|metadata\.jsonl|\.huggingface\.yaml|[a-z]+/\d{4,}/(subject_)?\d{7,}[_.].+"
)
_DATASET_DEPTH = 3


def check_writable(
    path: Path, inputs: Iterable[Path] = (), file_type: FileType | None = None
) -> None:
    """Refuse a destination that cannot be written, or where writing would lose or mislabel data.

    Whatever writes to a name that the user chose calls this first. Links are followed.

    Parameters
    ----------
    path
        The destination. It must not be one of a dataset's own files. If it exists, it must be
        empty or of the type to be written.
    inputs
        What is read, as from `files_named_in`: files, and folders of images. None is replaced.
    file_type
        What will be written. By default, the type that the suffix stands for.
    """
    suffix = path.suffix.lower()
    file_type = file_type or BY_SUFFIX.get(suffix)
    if len(path.name) > _LONGEST_NAME:
        raise FpsimError(f"{path} has too long a name. Use at most {_LONGEST_NAME} characters.")
    with _explained(path):
        with suppress(FileNotFoundError, NotADirectoryError):
            path.stat()  # `exists` would hide that Windows allows no such name
        if path.exists() and not path.is_file():
            raise FpsimError(f"{path} is a folder or a device. Give a file name.")
        if path.exists() and any(_is_read_from(path, each) for each in inputs):
            raise FpsimError(f"{path} is an input and would be overwritten. Give another name.")
        if dataset := _dataset_of(path):
            raise FpsimError(
                f"{path} belongs to the dataset {dataset} and would be overwritten. "
                "Give another name."
            )
        if file_type and suffix in PROMISING_SUFFIXES and suffix not in file_type.suffixes:
            raise FpsimError(
                f"Cannot write {file_type.name} as {path.name}. "
                f"End the name in {file_type.suffixes[0]}."
            )
        if path.exists():
            _check_replaceable(path, file_type)
        if not path.parent.is_dir():
            raise FpsimError(f"There is no folder {path.parent} for {path.name}. Create it first.")
        probe = partial_path(Path(os.path.realpath(path)))
        probe.touch(exist_ok=False)
        probe.unlink()


def files_named_in(*arguments: object) -> tuple[Path, ...]:
    """Return the absolute path of each existing file that the arguments name.

    An argument may be a path, a list of them, or text such as "print.png:mask=outline.png". Any
    option may name a file or a folder to read, so all are tried. Other arguments are ignored.
    """
    files: list[Path] = []
    for argument in arguments:
        if isinstance(argument, list | tuple):
            files += files_named_in(*argument)
        elif isinstance(argument, str | os.PathLike):
            text = os.fspath(argument)
            names = [*filter(os.path.isfile, _possible_paths(text))]
            # Only an option names a folder: one that is called "ink" is not the style.
            names += filter(os.path.isdir, _possible_paths(text.partition("=")[2]))
            files += (Path(name).absolute() for name in names)
    return tuple(dict.fromkeys(files))


def _possible_paths(text: str) -> Iterator[str]:
    """Yield each part of NAME:key=value,... that may be a path, which may hold those marks too."""
    starts = [0, *(mark.end() for mark in re.finditer("=", text))]
    ends = [*(mark.start() for mark in re.finditer("[:,]", text)), len(text)]
    for start in starts:
        for part in (text[start:end] for end in ends if end > start):
            yield part
            yield os.path.expanduser(part.strip(" \"'"))  # noqa: PTH111 (pathlib would raise)


def _is_read_from(path: Path, source: Path) -> bool:
    """Whether an existing file is the source, or someone else's image in a source folder."""
    if not source.is_dir():
        return source.exists() and path.samefile(source)
    if has_fpsim_mark(path) or not any(each.matches(path) for each in IMAGES):
        return False
    is_inside = path.resolve().is_relative_to(source.resolve())
    return is_inside or any(each.is_file() and path.samefile(each) for each in source.iterdir())


def _check_replaceable(path: Path, file_type: FileType | None) -> None:
    if not os.access(path, os.W_OK):
        raise FpsimError(f"{path} is read-only. Give another name.")
    if path.stat().st_size and not (file_type and file_type.matches(path)):
        what = f"is not {file_type.name}" if file_type else "is of another type"
        raise FpsimError(
            f"{path} {what} and would be overwritten. Give another name, or delete it first."
        )


def _dataset_of(path: Path) -> Path | None:
    """Return the folder of the dataset that has or may come to have a file at this path."""
    for spelling in (Path(os.path.realpath(path)), path.absolute()):
        for folder in spelling.parents[:_DATASET_DEPTH]:
            name = spelling.relative_to(folder).as_posix().lower()
            if not (_DATASET_FILE.fullmatch(name) and _is_dataset(folder)):
                continue
            is_profile = name.startswith("sensor") and name.endswith(".toml")
            if not is_profile or name.encode() in (folder / "recipe.toml").read_bytes():
                return folder
    return None


def _is_dataset(folder: Path) -> bool:
    """A recipe alone may be one that the user wrote."""
    has_data = any((folder / name).exists() for name in ("manifest.csv", "index", ".fpsim"))
    return has_data and (folder / "recipe.toml").is_file()


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """Yield a stream whose content takes the name `path` only if the block succeeds."""
    # Write through a link, not over it. Unlike pathlib's, this test never raises.
    target = Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114
    partial = partial_path(target)
    try:
        with _explained(path):
            with partial.open("x+b") as stream:
                yield stream
            retry_while_open(lambda: partial.replace(target))
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise


def retry_while_open(action: Callable[[], T]) -> T:
    """Return the action's result, trying again for a moment if Windows refuses it.

    Windows will not remove or replace a file that another process has open, or open one that is
    being removed.
    """
    deadline = time.monotonic() + _SECONDS_TO_CLOSE
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return action()
        time.sleep(_POLL_SECONDS)
    return action()


def write_bytes(path: Path, content: bytes) -> None:
    with atomic_file(path) as stream:
        stream.write(content)


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write the files, none of which takes its name until the content of all is written."""
    with ExitStack() as pending:
        for path, content in files.items():
            stream = pending.enter_context(atomic_file(path))
            stream.write(content)
            stream.flush()


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FpsimError(
            f"Cannot make the folder {path}: {error.strerror}. Fix that, or write elsewhere."
        ) from error


def free_name(stem: str, suffix: str) -> Path:
    """Return a name in the current folder that no file has yet."""
    path, count = Path(stem + suffix), 1
    while os.path.lexists(path):
        count += 1
        path = Path(f"{stem}-{count}{suffix}")
    return path


def partial_path(path: Path) -> Path:
    """Return a hidden name beside `path`, to write under until the content is whole."""
    return path.with_name(f".{secrets.token_hex(6)}{PARTIAL_SUFFIX}")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FpsimError(
            f"Cannot write {path}: {error.strerror or error}. Fix that, or write elsewhere."
        ) from error
