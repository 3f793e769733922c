"""A file dropped on the page. It is held in memory, and is on disk only while a print is grown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..plugin.provider import Provider
from ..plugin.registry import Registry

MAX_BYTES = 256 * 2**20
UPLOAD = ":upload"  # its name among the fields; no provider's name has a colon


@dataclass(frozen=True)
class _CachedReader(Provider):
    """A reader of one file, which reads it again only if its options or its canvas change."""

    last: dict[str, Any] = field(default_factory=dict)

    def _result(self, arguments: Mapping[str, Any], returns: type, given: Mapping[str, Any]) -> Any:
        key = repr((arguments, given["canvas"]))
        if self.last.get("key") != key:
            self.last.clear()
            self.last.update(key=key, field=super()._result(arguments, returns, given))
        return self.last["field"]


class Upload:
    """A file's name and content, from a message that holds both with a zero byte between.

    It takes over its reader in the registry, so that a slider need not wait for the reading.
    """

    def __init__(self, message: bytes, registry: Registry) -> None:
        name, _, self.content = message.partition(b"\0")
        self.name = Path(name.decode(errors="replace")).name
        found = registry.reader_of(Path(self.name))
        self.reader = _CachedReader(found.kind, found.name, found.function, found.origin)
        registry.of("reader")[found.name] = self.reader

    @property
    def is_read(self) -> bool:
        """Whether the last reading found a field."""
        return bool(self.reader.last)

    def write(self, folder: Path) -> Path:
        path = folder / self.name
        path.write_bytes(self.content)
        return path
