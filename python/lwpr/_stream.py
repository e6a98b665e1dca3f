"""A model's stream: one kept connection, with the binary messages of docs/api.md."""

from __future__ import annotations

import os
import struct
import threading
import uuid
from enum import IntEnum
from typing import Callable, Sequence

import numpy as np

from ._arrays import DOUBLE, Array
from ._errors import error_from
from ._service import Service
from ._websocket import WebSocket


class Op(IntEnum):
    UPDATE = 1
    PREDICT = 2
    STEP = 3


# The bits of a message's `include`.
Y, CONF, MAX_W, JACOBIAN = 1, 2, 4, 8

_HEAD = struct.Struct("<4d")
_REPLY_HEAD_BYTES = 40
#: With a MiB waiting, the service stops reading. This side would then wait to send, and never read.
_MAX_UNANSWERED_BYTES = 768 << 10
_MAX_UNANSWERED = 12


class Stream:
    """Threads may share one, and then take turns."""

    def __init__(self, service: Service, model_path: str) -> None:
        self._service = service
        self._model_path = model_path
        self._start()

    def _start(self) -> None:
        self._pid = os.getpid()
        self._lock = threading.Lock()
        self._socket: WebSocket | None = None
        # With the message's id this makes an idempotency key, so a retry is never learned twice.
        self._path = f"{self._model_path}/stream?keyPrefix={uuid.uuid4().hex}"
        self._last_id = 0

    def call(self, op: Op, include: int, cutoff: float, pieces: Sequence[Array]) -> list[Array]:
        """Sends a message for each piece of rows, and returns each one's results, row after row.

        An update that was learned by an earlier attempt has none.
        """
        if self._pid != os.getpid():
            # After a fork, the connection and the keys are the parent's.
            self.close()
            self._start()
        results: list[Array] = []
        service = self._service
        with self._lock:
            first_id = self._last_id + 1
            self._last_id += len(pieces)

            def send(socket: WebSocket, index: int) -> None:
                rows = pieces[index].ravel().view(np.uint8).data
                socket.send(_HEAD.pack(op, first_id + index, include, cutoff), rows)

            def attempt() -> None:
                ahead = _MAX_UNANSWERED_BYTES // (_HEAD.size + pieces[0].nbytes)
                self._exchange(send, len(pieces), max(1, min(ahead, _MAX_UNANSWERED)), results)

            service.retrying(lambda: service.over_network(attempt))
        return results

    def _exchange(
        self, send: Callable[[WebSocket, int], None], count: int, ahead: int, results: list[Array]
    ) -> None:
        """Goes on from the first message without a result, and keeps `ahead` of them under way."""
        try:
            if not self._socket:
                self._socket = WebSocket(self._service, self._path)
            sent = len(results)
            while len(results) < count:
                while sent < min(count, len(results) + ahead):
                    send(self._socket, sent)
                    sent += 1
                is_binary, reply = self._socket.receive()
                if not is_binary:
                    raise error_from(500, reply)
                results.append(np.frombuffer(reply, DOUBLE, offset=_REPLY_HEAD_BYTES))
        except BaseException:
            # After a Ctrl-C too, or the next call would get a reply to this one.
            self.close()
            raise

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None
