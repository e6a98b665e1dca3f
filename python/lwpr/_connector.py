"""Opens a stream's connection, and opens it again after a pause when it has failed.

A loop's deadline may be shorter than a handshake or a pause, so both go on from call to call.
"""

from __future__ import annotations

import contextlib
import queue
import threading
import time

from ._deadline import NEVER, seconds_until
from ._service import Service, pause_after
from ._websocket import WebSocket


class _Opening:
    """One attempt to connect. Unlike a Future, it has no lock that Ctrl-C could leave held."""

    def __init__(self, service: Service, path: str) -> None:
        self._service = service
        self._path = path
        self._outcome: queue.SimpleQueue[WebSocket | Exception] = queue.SimpleQueue()
        self._is_abandoned = False

    def start(self, in_thread: bool) -> None:
        """Only a thread lets a deadline bound the look-up of a host's name too."""
        if in_thread:
            # From Python 3.12 on, no thread can start while the process exits.
            with contextlib.suppress(RuntimeError):
                threading.Thread(target=self._run, name="lwpr-connect", daemon=True).start()
                return
        self._run()

    def _run(self) -> None:
        try:
            self._outcome.put(WebSocket(self._service, self._path))
        except Exception as error:
            self._outcome.put(error)
        if self._is_abandoned:
            self.abandon()

    def outcome(self, seconds: float | None) -> WebSocket | Exception | None:
        """Returns the socket or the error, only once. Returns None if the time is up first."""
        try:
            return self._outcome.get(timeout=seconds)
        except queue.Empty:
            return None

    def abandon(self) -> None:
        """Closes the socket, now or when it has opened."""
        self._is_abandoned = True
        if isinstance(socket := self.outcome(0), WebSocket):
            socket.close()


class Connector:
    def __init__(self, service: Service, path: str) -> None:
        self._service = service
        self._path = path
        self.socket: WebSocket | None = None
        #: The attempts that have failed since the last reply.
        self.failures = 0
        self._opening: _Opening | None = None
        self._pause_end = 0.0

    def connect(self, end: float) -> WebSocket | None:
        """Makes one attempt, or goes on with one. Gives None if the time is up first."""
        if not self._opening:
            pause = min(self._pause_end, end) - time.monotonic()
            if pause > 0:
                time.sleep(pause)
            if end < self._pause_end and time.monotonic() < self._pause_end:
                return None
            self._opening = _Opening(self._service, self._path)
            self._opening.start(in_thread=end != NEVER)
        outcome = self._opening.outcome(seconds_until(end))
        if outcome is not None:
            self._opening = None
        if isinstance(outcome, Exception):
            raise outcome
        self.socket = outcome
        return outcome

    def plan_retry(self) -> bool:
        """Counts a failure. If the retries are used up it gives False, and starts to count anew."""
        if self.failures >= self._service.retries:
            self.failures = 0
            return False
        self._pause_end = time.monotonic() + pause_after(self.failures)
        self.failures += 1
        return True

    def close(self) -> None:
        socket, self.socket = self.socket, None
        opening, self._opening = self._opening, None
        if socket:
            socket.close()
        if opening:
            opening.abandon()
