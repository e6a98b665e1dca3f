"""Deletes unnamed models, so that they do not pile up on a service."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import sys
import threading

from ._errors import LWPRError, is_service_fault
from ._service import Service

_DELETE_SECONDS = 5


class _Watchdog:
    """The process of _watchdog.py, which finishes the work if this one is killed."""

    def __init__(self) -> None:
        self.owner = os.getpid()
        program = os.path.join(os.path.dirname(__file__), "_watchdog.py")
        # The pipe is never closed: its end tells the watchdog that this process has ended.
        theirs, self._pipe = os.pipe()
        try:
            process = subprocess.Popen(
                [sys.executable, "-I", program],
                stdin=theirs,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        finally:
            os.close(theirs)
        # It outlives this process on purpose, so Python must not warn that it still runs.
        process.returncode = 0

    def tell(self, exists: bool, url: str, api_key: str | None) -> None:
        os.write(self._pipe, json.dumps([exists, url, api_key]).encode() + b"\n")


# The garbage collector may call in from anywhere, also while the lock is held.
_lock = threading.RLock()
_watchdog: _Watchdog | None = None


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
        global _watchdog
        # Without a watchdog, as in an embedded interpreter, models are still deleted at exit.
        with _lock, contextlib.suppress(OSError):
            if not _watchdog or _watchdog.owner != os.getpid():
                _watchdog = _Watchdog()
            _watchdog.tell(exists, self._service.url + self._path, self._service.api_key)

    def delete(self) -> None:
        """If the service cannot be reached, the watchdog tries again after this process."""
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
