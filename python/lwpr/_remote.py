"""One model on a service: where it is, how it comes to be, and when it is deleted."""

from __future__ import annotations

import atexit
import io
import os
import struct
import uuid
import weakref
from typing import IO, Any, NamedTuple
from urllib.parse import quote

from ._cleanup import UnnamedModel
from ._deadline import NEVER, end_of
from ._errors import LWPRError, invalid_input
from ._private import log, private_service
from ._service import DEFAULT_RETRIES, Service
from ._sources import Source
from ._stream import Stream

_DIMENSIONS = ("nIn", "nOut")
#: The byte at which a predictor file has them.
_SHAPE_IN_PREDICTOR = 40
#: A private service that has ended does not come back.
_PRIVATE_RETRIES = 2
#: How long closing waits for queued samples, so that a hung service cannot keep a process alive.
CLOSE_SECONDS = 60.0


class Address(NamedTuple):
    """What a caller says about the service. The environment fills in the rest."""

    url: str | None = None
    api_key: str | None = None
    retries: int = DEFAULT_RETRIES
    timeout: float | None = None


class RemoteModel:
    def __init__(self, id: str | None, address: Address, source: Source) -> None:
        url, api_key, retries, timeout = self.address = address
        url = url or os.environ.get("LWPR_URL")
        self.is_shared = bool(url)
        self.is_named = id is not None
        if url:
            self.service = Service(url, api_key or os.environ.get("LWPR_API_KEY"), retries, timeout)
        else:
            private = private_service()
            name = f"the private service at {private.url}"
            retries = min(retries, _PRIVATE_RETRIES)
            self.service = Service(private.url, private.api_key, retries, timeout, name)
            if self.is_named:
                log.warning("lwpr: without url= or LWPR_URL, model %r ends with this process", id)
        self.id = f"python-{uuid.uuid4().hex}" if id is None else id
        self.path = f"/models/{quote(self.id, safe='')}"
        self.stream = Stream(self.service, self.path, source)
        self._unnamed = (
            None if self.is_named else UnnamedModel(self.service, self.path, self.is_shared)
        )
        _open_models.add(self)

    def close(self, end: float, deletes: bool = True) -> None:
        """Flushes and closes the connections, and deletes the model unless it is named."""
        try:
            self.stream.close(end)
        finally:
            self.service.close()
            unnamed, self._unnamed = self._unnamed, None
            if unnamed and deletes:
                unnamed.delete()

    def close_or_warn(self, deletes: bool = True) -> None:
        """For where no caller could catch an error."""
        try:
            self.close(end_of(CLOSE_SECONDS), deletes)
        except LWPRError as error:
            log.warning("lwpr: on closing model %r: %s", self.id, error)

    def __del__(self) -> None:
        if hasattr(self, "_unnamed"):
            self.close_or_warn()

    def flush(self) -> None:
        """Call it before an HTTP request, which could otherwise overtake the stream's samples."""
        self.stream.flush(NEVER)

    def call(self, method: str, path: str = "", body: object = None) -> Any:
        self.flush()
        return self.service.call(method, self.path + path, body)

    def download(self, path: str, file: IO[bytes]) -> None:
        self.flush()
        self.service.download(self.path + path, file)

    def create(self, settings: dict[str, Any]) -> Any:
        """If the model exists, it must have these dimensions, and takes the other settings."""
        try:
            return self.service.call("POST", "/models", {**settings, "id": self.id}, True)
        except LWPRError as error:
            if error.code != "LWPR_MODEL_EXISTS":
                raise
        found = self.call("GET")["settings"]
        if any(found[key] != settings[key] for key in _DIMENSIONS):
            raise invalid_input(
                f"model {self.id!r} exists with {found['nIn']} inputs and {found['nOut']} outputs"
            )
        return self.change({key: settings[key] for key in settings if key not in _DIMENSIONS})

    def open(self, changes: dict[str, object]) -> Any:
        """A key that may only predict cannot read the settings, but a predictor has the shape."""
        try:
            return self.change(changes)
        except LWPRError as error:
            if changes or error.code != "LWPR_READ_ONLY":
                raise
        file = io.BytesIO()
        self.download("/predictor", file)
        shape = struct.unpack_from("<2d", file.getbuffer(), _SHAPE_IN_PREDICTOR)
        return {"settings": dict(zip(_DIMENSIONS, map(int, shape)))}

    def change(self, changes: dict[str, object]) -> Any:
        return self.call("PATCH", "", changes) if changes else self.call("GET")

    def upload(self, file: bytes) -> None:
        """A named model is never replaced. An unnamed one exists only if a reply was lost."""
        query = "" if self.is_named else "?overwrite=true"
        reply = self.service.call("PUT", f"{self.path}/file{query}", file, not self.is_named)
        for warning in reply["warnings"]:
            log.warning("lwpr: %s", warning)


_open_models: weakref.WeakSet[RemoteModel] = weakref.WeakSet()


# It is registered on import, so that a script's own exit handlers run before it.
@atexit.register
def _close_all() -> None:
    for model in list(_open_models):
        # The private service is about to stop, and takes all its models with it.
        model.close_or_warn(deletes=model.is_shared)


def _close_inherited_connections() -> None:
    """Runs right after a fork, before a daemon can reuse the descriptors for other files."""
    for model in list(_open_models):
        model.stream.restart_after_fork()
        model.service.restart_after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_inherited_connections)
