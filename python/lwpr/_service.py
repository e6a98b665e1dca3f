"""Requests to one service, and when they are sent again."""

from __future__ import annotations

import http.client
import json
import os
import random
import socket
import time
from typing import IO, Any, Callable, TypeVar

from ._address import checked_key, checked_url
from ._errors import LWPRError, error_from, unreachable
from ._signals import is_from_handler
from ._tls import is_lasting

Result = TypeVar("Result")

#: With the pauses between them, these span about 15 seconds.
DEFAULT_RETRIES = 8
CONNECT_SECONDS = 10.0

_NOT_BEGUN = ("LWPR_BUSY", "LWPR_SHUTTING_DOWN")
_MAY_PASS = ("LWPR_UNREACHABLE", "LWPR_STORE_UNAVAILABLE", "LWPR_WORKER_FAILED", "LWPR_BEHIND")
# A separate generator, so that retries do not disturb a script that seeds `random`.
_jitter = random.Random()


def pause_after(failures: int) -> float:
    """The seconds to wait before a retry. `failures` does not count the latest failure."""
    return min(0.1 * 2.0 ** min(failures, 6), 4) * _jitter.uniform(0.75, 1.25)


def may_pass(error: LWPRError) -> bool:
    return error.code in _NOT_BEGUN or error.code in _MAY_PASS


def is_worth_retrying(error: LWPRError, is_repeatable: bool) -> bool:
    if is_lasting(error.__cause__) or is_from_handler(error):
        return False
    was_not_begun = error.code in _NOT_BEGUN or isinstance(error.__cause__, ConnectionRefusedError)
    return was_not_begun or (is_repeatable and may_pass(error))


class Service:
    """Where a service is, and how patient to be with it. Threads may share one."""

    def __init__(
        self,
        url: str,
        api_key: str | None = None,
        retries: int = DEFAULT_RETRIES,
        timeout: float | None = None,
        name: str | None = None,
    ) -> None:
        self._parts = checked_url(url)
        self.url = self._parts.geturl()
        #: What errors call it.
        self.name = name or self.url
        self.api_key = checked_key(api_key)
        self.retries = retries
        self.timeout = timeout
        self._idle: list[http.client.HTTPConnection] = []
        self._pid = os.getpid()

    def close(self) -> None:
        """Closes the connection that is kept between requests. A later request opens another."""
        idle, self._idle = self._idle, []
        for connection in idle:
            connection.close()

    def restart_after_fork(self) -> None:
        """The kept connection is the parent's."""
        if self._pid != os.getpid():
            self.close()
            self._pid = os.getpid()

    def connect(self) -> http.client.HTTPConnection:
        is_secure = self._parts.scheme == "https"
        kind = http.client.HTTPSConnection if is_secure else http.client.HTTPConnection
        connection: http.client.HTTPConnection = kind(
            self._parts.netloc, timeout=self.timeout or CONNECT_SECONDS
        )
        connection.connect()
        connection.sock.settimeout(self.timeout)
        connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        return connection

    def send(
        self,
        connection: http.client.HTTPConnection,
        method: str,
        path: str,
        headers: dict[str, str],
        body: bytes | None = None,
    ) -> http.client.HTTPResponse:
        """Returns a reply that is a success, with its body still unread."""
        if self.api_key:
            headers = {**headers, "Authorization": f"Bearer {self.api_key}"}
        connection.request(method, self._parts.path + path, body, headers)
        response = connection.getresponse()
        if response.status >= 300:
            raise error_from(response.status, response.read())
        return response

    def retrying(self, attempt: Callable[[], Result], is_repeatable: bool = True) -> Result:
        """`is_repeatable` says that doing it twice has the effect of doing it once."""
        failures = 0
        while True:
            try:
                return attempt()
            except LWPRError as error:
                if failures >= self.retries or not is_worth_retrying(error, is_repeatable):
                    raise
            time.sleep(pause_after(failures))
            failures += 1

    def call(
        self, method: str, path: str, body: object = None, is_repeatable: bool | None = None
    ) -> Any:
        """Sends bytes as they are and all else as JSON, and returns the reply's JSON."""
        is_repeatable = method in ("GET", "PATCH") if is_repeatable is None else is_repeatable
        headers: dict[str, str] = {}
        if body is None or isinstance(body, bytes):
            payload = body
        else:
            payload, headers = json.dumps(body).encode(), {"Content-Type": "application/json"}

        def attempt() -> bytes:
            # The service may have closed an idle connection, which looks like a lost request.
            kept = self._take_idle() if is_repeatable else None
            if kept:
                try:
                    return self._exchange(kept, method, path, headers, payload)
                except (ConnectionError, http.client.HTTPException):
                    pass
            return self._exchange(self.connect(), method, path, headers, payload)

        return json.loads(self.retrying(lambda: self.over_network(attempt), is_repeatable))

    def download(self, path: str, file: IO[bytes]) -> None:
        def attempt() -> None:
            file.seek(0)
            file.truncate()
            connection = self.over_network(self.connect)
            try:
                response = self.over_network(lambda: self.send(connection, "GET", path, {}))
                # Write outside `over_network`, so that a disk error is not blamed on the service.
                for chunk in iter(lambda: self.over_network(lambda: response.read(1 << 20)), b""):
                    file.write(chunk)
                if response.length:
                    raise unreachable(f"{self.url} sent only a part of the file")
            finally:
                connection.close()

        self.retrying(attempt)

    def over_network(self, action: Callable[[], Result]) -> Result:
        """Turns a lost connection into an error with a code."""
        try:
            return action()
        except (OSError, http.client.HTTPException) as cause:
            if isinstance(cause, LWPRError) or is_from_handler(cause):
                raise
            raise unreachable(f"{self.name} did not answer: {cause}") from cause

    def _take_idle(self) -> http.client.HTTPConnection | None:
        self.restart_after_fork()
        try:
            return self._idle.pop()
        except IndexError:
            return None

    def _exchange(
        self,
        connection: http.client.HTTPConnection,
        method: str,
        path: str,
        headers: dict[str, str],
        payload: bytes | None,
    ) -> bytes:
        try:
            response = self.send(connection, method, path, headers, payload)
            text = response.read()
        except BaseException:
            connection.close()
            raise
        if self._idle or response.will_close:
            connection.close()
        else:
            self._idle.append(connection)
        if text and "json" not in response.getheader("Content-Type", ""):
            raise error_from(response.status, text)
        return text or b"null"
