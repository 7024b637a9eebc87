"""The latest uploads, kept in memory so that a link or a reload finds them again."""

import hashlib
import threading
from collections.abc import Mapping
from typing import Any

from spatialeco.errors import InputError

UPLOAD = "upload-"  # in a link, before the digest of one
_MOST_BYTES, _MOST_UPLOADS = 64_000_000, 200


class Shelf:
    """All tabs share it. An upload is named by its content, so only someone who was sent the link can ask for it."""

    def __init__(self) -> None:
        self._kept: dict[str, dict[str, Any]] = {}  # the one that was used last comes last
        self._lock = threading.Lock()

    def keep(self, settings: Mapping[str, Any]) -> str:
        """`settings` has the Upload as its habitat, and how to read it. Returns its name for a link."""
        with self._lock:
            name = next((name for name, kept in self._kept.items() if kept == settings), None) or _name_of(settings)
            self._kept.pop(name, None)
            self._kept[name] = dict(settings)
            while len(self._kept) > _MOST_UPLOADS or self._bytes() > _MOST_BYTES:
                del self._kept[next(iter(self._kept))]
        return name

    def find(self, name: str) -> dict[str, Any]:
        found = self._kept.get(name)
        if found is None:
            raise InputError("The server no longer has the file that was uploaded for this link. Upload it again.")
        return found

    def _bytes(self) -> int:
        return sum(len(each["habitat"].data) for each in self._kept.values())


def _name_of(settings: Mapping[str, Any]) -> str:
    digest = hashlib.sha256(settings["habitat"].data)
    digest.update(repr(sorted(settings.items())).encode())
    return UPLOAD + digest.hexdigest()[:20]
