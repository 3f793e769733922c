"""One open page: a thread that answers its newest request and reloads its plugins.

The page sends a request (JSON: `id`, a name and options for each kind of provider, `settings`,
and `until`, the share of the growth to show) or a file. It is sent messages of these types:

    controls    the catalogue, at the start and after a reload or a file
    source      the dropped image
    print       the picture, its layers, its labels and its exports
    force       the charts and the verdict
    impression  one picture of the strip
    note, error
"""

import json
import logging
import os
import re
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..fingerprint import Fingerprint
from ..growing import grow
from ..model import FpsimError
from ..model.errors import warn_once
from ..model.trackers import Moment
from ..plugin.files import with_neighbours
from ..plugin.loading import resolve_force
from ..plugin.provider import Provider
from ..plugin.registry import Registry
from . import exports, views
from .controls import arguments_from, catalogue
from .upload import MAX_BYTES, UPLOAD, Upload

Message = dict[str, Any]

_POLL_SECONDS = 0.15  # between looks at the plugin files
_GRACE_SECONDS = 0.25  # that a stale growth may take to finish, so that a drag shows prints
_PAUSE_SECONDS = 0.12  # without a request before the charts and the strip are made

log = logging.getLogger("fingerprint_sim")


class _Stale(Exception):
    """A newer request has come."""


class Session(logging.Handler):
    """Runs while it is entered. As a handler, it passes on the notes logged by its own thread."""

    def __init__(self, plugins: Sequence[Path], send: Callable[[Message], None]) -> None:
        super().__init__()
        self._plugins = plugins
        self._send = send
        self._thread = threading.Thread(target=self._work, daemon=True)  # a plugin may hang
        self._has_input = threading.Event()
        self._is_open = True
        self._input_lock = threading.Lock()  # so that a request never counts as newer than itself
        self._request: str | None = None
        self._file: tuple[int, bytes | None] = 0, None  # counted, as one may be dropped twice
        self._loaded: object = None  # the plugins' versions and the file's count, as last loaded
        self._problem: Message | None = None  # why they did not load
        self._upload: Upload | None = None
        self._sent: dict[str, object] = {}  # what the page's source and charts are of
        self._id: object = None
        self._folder = ""  # where the dropped file is read, which messages leave out

    def __enter__(self) -> "Session":
        log.addHandler(self)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        log.removeHandler(self)
        self._is_open = False
        self._has_input.set()

    def receive_request(self, text: str) -> None:
        with self._input_lock:
            self._request = text
            self._has_input.set()

    def receive_file(self, message: bytes) -> None:
        with self._input_lock:
            self._file = self._file[0] + 1, message
            self._has_input.set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread.ident:
            self._post("note", text=record.getMessage().replace(self._folder, ""))

    def _post(self, kind: str, /, **content: Any) -> None:
        self._send({"type": kind, "id": self._id, **content})

    def _work(self) -> None:
        answered = None
        while self._is_open:
            with self._input_lock:
                self._has_input.clear()
                request = self._request
                count, file = self._file
            files = [file for plugin in self._plugins for file in with_neighbours(plugin)]
            if (inputs := ([*map(_file_version, files)], count)) != self._loaded:
                self._loaded = inputs
                self._load(file)
            elif request is not None and request is not answered:
                answered = request
                with self._reporting():
                    self._answer(json.loads(request))
            else:
                self._has_input.wait(_POLL_SECONDS)

    def _load(self, file: bytes | None) -> None:
        self._sent = {}
        self._problem = None
        try:
            self._offer(Registry(self._plugins), file)
        except BaseException as error:
            self._problem = self._explained(error)
            if not hasattr(self, "_registry"):  # broken from the start
                self._offer(Registry(), None)
            self._post("error", **self._problem)

    def _offer(self, registry: Registry, file: bytes | None) -> None:
        upload = None if file is None else Upload(file, registry)
        panels = catalogue(registry, upload)
        self._registry = registry
        self._upload = upload
        self._post("controls", panels=panels, file=upload and upload.name, maxBytes=MAX_BYTES)

    def _answer(self, request: Message) -> None:
        self._id = request["id"]
        until = request.get("until", 1)
        if self._problem:
            return self._post("error", **self._problem)
        arguments = arguments_from(request, self._registry, self._upload)
        warn_once.cache_clear()
        result = None
        with self._reporting(), TemporaryDirectory(prefix="fpsim-studio-") as folder:
            self._folder = folder + os.sep
            result = self._print(arguments, until, Path(folder))
        if self._has_input.wait(_PAUSE_SECONDS):
            return None
        if self._is_new("force", arguments["force"]):
            force = resolve_force(arguments["force"], self._registry)
            self._post("force", **views.force_charts(force))
        if result is not None and until == 1:
            for index, image in enumerate(views.impressions(result, arguments, self._registry)):
                self._post("impression", index=index, image=image)
                if self._has_input.is_set():
                    break
        return None

    def _print(self, arguments: Message, until: float, folder: Path) -> Fingerprint:
        """Grow the print, stopping at this share of the growth, and send it."""
        started = time.perf_counter()

        def track(moment: Moment) -> bool:
            if self._has_input.is_set() and time.perf_counter() > started + _GRACE_SECONDS:
                raise _Stale
            return moment.progress >= until

        field = exported = name = arguments["field"]  # as read now, and as the user will name it
        if (upload := self._upload) and name.startswith(UPLOAD):
            path = upload.write(folder)
            options = name.removeprefix(UPLOAD)
            field = f"{path}{options}"
            exported = f"./{upload.name}{options}"
            name = path.stem
            provider: Provider = upload.reader
            if self._is_new("source", options):
                self._post("source", **views.source(path, provider.arguments(options[1:])))
        else:
            name, _, options = name.partition(":")
            provider = self._registry.find("field", name)
        result = grow(**arguments | {"field": field}, plugins=self._registry, trackers=[track])
        output = re.sub(r"\W+", "-", f"{name[:60]}-grown-{result.seed}").lstrip("-")
        image, labels = result.save(folder / f"{output}.png", write="json")
        overlays = {}
        if result.settings["capture"] is None:  # else the print no longer lies over its field
            points = views.handles(provider, options.removeprefix(":"), result.field)
            overlays = views.layers(result) | {"handles": points}
        named = arguments | {"field": exported}
        self._post(
            "print",
            until=until,
            name=image.stem,
            image=views.data_url(image.read_bytes()),
            labels=labels.read_text("utf-8"),
            settings=result.settings,
            isUpload=field != exported,
            command=exports.command(named, self._plugins, image.name),
            python=exports.python(named, self._plugins, image.name),
            recipe=exports.recipe(named, self._plugins, self._registry),
            **overlays,
        )
        return result

    def _is_new(self, view: str, subject: object) -> bool:
        previous = self._sent.get(view)
        self._sent[view] = subject
        return previous != subject

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Show any failure on the page, and carry on."""
        try:
            yield
        except _Stale:
            pass
        except BaseException as error:  # whatever a plugin raises, or the page would wait for ever
            is_unread = self._upload is not None and not self._upload.is_read
            self._post("error", isUnread=is_unread, **self._explained(error))

    def _explained(self, error: BaseException) -> Message:
        text = str(error) if isinstance(error, FpsimError) else f"{type(error).__name__}: {error}"
        return {"text": text.replace(self._folder, ""), **_line_of(error, self._plugins)}


def _file_version(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:  # an editor may remove a file to save it
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _line_of(error: BaseException | None, plugins: Sequence[Path]) -> Message:
    """Return the innermost line of a plugin that led to the error, if any did."""
    found: Message = {}
    while error is not None:
        frames = traceback.extract_tb(error.__traceback__)  # which rereads any changed file
        places = [(frame.filename, frame.lineno, frame.line) for frame in frames]
        if isinstance(error, SyntaxError):
            places.append((error.filename or "", error.lineno, error.text))
        for file, line, code in places:
            if Path(file) in plugins:
                found = {"file": file, "line": line, "code": (code or "").strip()}
        error = error.__cause__
    return found
