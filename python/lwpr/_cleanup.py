"""Deletes unnamed models, so that they do not pile up on a service."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import sys

from ._errors import LWPRError, is_service_fault
from ._locks import Lock
from ._processes import let_outlive, start_detached
from ._service import Service

_DELETE_SECONDS = 5
_PROGRAM = os.path.join(os.path.dirname(__file__), "_watchdog.py")


def _can_run_watchdog() -> bool:
    """In a frozen app, or one that embeds Python, `sys.executable` would start the app again."""
    name = os.path.basename(sys.executable or "").lower()
    is_interpreter = ("python" in name or "pypy" in name) and not getattr(sys, "frozen", False)
    return is_interpreter and os.path.isfile(_PROGRAM)


class _Watchdog:
    """The process of _watchdog.py, which finishes the work if this one is killed."""

    def __init__(self) -> None:
        self.owner = os.getpid()
        # The pipe is never closed: its end tells the watchdog that this process has ended.
        theirs, self._pipe = os.pipe()
        try:
            process = start_detached(
                [sys.executable, "-I", _PROGRAM],
                stdin=theirs,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        finally:
            os.close(theirs)
        let_outlive(process)

    def tell(self, exists: bool, url: str, api_key: str | None) -> None:
        os.write(self._pipe, json.dumps([exists, url, api_key]).encode() + b"\n")


_lock = Lock()
_watchdog: _Watchdog | None = None


def _own_watchdog() -> _Watchdog:
    global _watchdog
    if not _watchdog or _watchdog.owner != os.getpid():
        _watchdog = _Watchdog()
    return _watchdog


class UnnamedModel:
    """Make one before the model is created, so that no moment is left unwatched."""

    def __init__(self, service: Service, path: str, is_shared: bool) -> None:
        self._service = Service(service.url, service.api_key, retries=0, timeout=_DELETE_SECONDS)
        self._path = path
        self._is_shared = is_shared
        self._owner = os.getpid()
        if is_shared:
            self._tell_watchdog(exists=True)

    def _tell_watchdog(self, exists: bool) -> None:
        # Without a watchdog, models are still deleted at exit.
        if _can_run_watchdog():
            url, api_key = self._service.url + self._path, self._service.api_key
            with contextlib.suppress(OSError):
                _lock.run(lambda: _own_watchdog().tell(exists, url, api_key))

    def delete(self) -> None:
        """If the service cannot be reached, the watchdog retries once this process has ended."""
        if self._owner != os.getpid():
            return
        try:
            self._service.call("DELETE", self._path)
        except LWPRError as error:
            if is_service_fault(error):
                return
        finally:
            self._service.close()
        if self._is_shared:
            self._tell_watchdog(exists=False)
