"""Opens a stream's connection, and opens it again after a pause when it has failed.

A loop's deadline may be shorter than a handshake or a pause, so both go on from call to call.
"""

from __future__ import annotations

import contextlib
import threading
import time
from concurrent.futures import Future, wait

from ._deadline import NEVER, seconds_until
from ._service import Service, pause_after
from ._websocket import WebSocket


def _close_unused(opening: Future[WebSocket]) -> None:
    if not opening.exception():
        opening.result().close()


class Connector:
    def __init__(self, service: Service, path: str) -> None:
        self._service = service
        self._path = path
        self.socket: WebSocket | None = None
        #: The attempts that have failed since the last reply.
        self.failures = 0
        self._opening: Future[WebSocket] | None = None
        self._pause_end = 0.0

    def connect(self, end: float) -> WebSocket | None:
        """Makes one attempt, or goes on with one. Gives None if the time is up first."""
        if not self._opening:
            pause = min(self._pause_end, end) - time.monotonic()
            if pause > 0:
                time.sleep(pause)
            if end < self._pause_end and time.monotonic() < self._pause_end:
                return None
            self._opening = self._start_opening(in_thread=end != NEVER)
        if not wait([self._opening], seconds_until(end)).done:
            return None
        opened, self._opening = self._opening, None
        self.socket = opened.result()
        return self.socket

    def _start_opening(self, in_thread: bool) -> Future[WebSocket]:
        """Only a thread lets a deadline bound the look-up of a host's name too."""
        opening: Future[WebSocket] = Future()

        def run() -> None:
            try:
                opening.set_result(WebSocket(self._service, self._path))
            except Exception as error:
                opening.set_exception(error)

        if in_thread:
            # From Python 3.12 on, no thread can start while the process exits.
            with contextlib.suppress(RuntimeError):
                threading.Thread(target=run, name="lwpr-connect", daemon=True).start()
                return opening
        run()
        return opening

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
            opening.add_done_callback(_close_unused)
