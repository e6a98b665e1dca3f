"""The client's side of a WebSocket (RFC 6455), as far as a model's stream needs it.

It is written here so that NumPy stays the package's only dependency, and because NumPy masks a
large batch ten times as fast as wsproto does. Once it is open, only `wait` blocks, so a caller can
stop at any moment and go on later.
"""

from __future__ import annotations

import base64
import contextlib
import hashlib
import os
import select
import struct
import time
from collections import deque
from typing import Iterator

import numpy as np

from ._service import Service
from ._tls import WOULD_BLOCK

_ACCEPT_SUFFIX = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
_BINARY, _CLOSE, _PING, _PONG = 2, 8, 9, 10
_FINAL = _MASKED = 0x80
_TOO_LARGE = struct.pack("!H", 1009)
#: Up to this size, masking with Python's integers is faster than the overhead of NumPy.
_MAX_SHORT_BYTES = 256
#: A longer message is masked and sent in pieces. They reuse their memory, and the service reads
#: each while the next is masked.
_PIECE_BYTES = 1 << 16
#: A `write` ends after so many pieces or short messages, so that its caller can look at the clock.
_PIECES_PER_WRITE = 16
#: Larger than a TLS record, so that no bytes stay in the TLS buffer, where `wait` cannot see them.
_READ_BYTES = 1 << 18


class MessageTooLarge(Exception):
    """The service has closed the connection, because a message was past its limit."""


def _masked(payload: bytes | memoryview, mask: bytes) -> bytes:
    size = len(payload)
    if size > _MAX_SHORT_BYTES and size % 4 == 0:
        return (np.frombuffer(payload, np.uint32) ^ np.frombuffer(mask, np.uint32)).tobytes()
    repeated = (mask * (size // 4 + 1))[:size]
    mixed = int.from_bytes(payload, "little") ^ int.from_bytes(repeated, "little")
    return mixed.to_bytes(size, "little")


def _frame(opcode: int, *parts: bytes | memoryview) -> Iterator[bytes]:
    """Its bytes in pieces, which are masked as they are asked for."""
    size = sum(map(len, parts))
    if size < 126:
        head = struct.pack("!BB", _FINAL | opcode, _MASKED | size)
    elif size < 1 << 16:
        head = struct.pack("!BBH", _FINAL | opcode, _MASKED | 126, size)
    else:
        head = struct.pack("!BBQ", _FINAL | opcode, _MASKED | 127, size)
    mask = os.urandom(4)
    if size <= _PIECE_BYTES:
        yield head + mask + _masked(b"".join(parts), mask)
        return
    yield head + mask
    for part in parts:
        for start in range(0, len(part), _PIECE_BYTES):
            yield _masked(part[start : start + _PIECE_BYTES], mask)


def _wait_until_ready(descriptor: int, to_write: bool, seconds: float | None) -> None:
    """`select` keeps time to the microsecond, but cannot take a descriptor above 1023."""
    try:
        select.select([descriptor], [descriptor] if to_write else [], [], seconds)
    except ValueError:
        poll = select.poll()
        poll.register(descriptor, select.POLLIN | (select.POLLOUT if to_write else 0))
        poll.poll(None if seconds is None else 1000 * seconds)


class WebSocket:
    def __init__(self, service: Service, path: str) -> None:
        key = base64.b64encode(os.urandom(16))
        headers = {
            "Connection": "Upgrade",
            "Upgrade": "websocket",
            "Sec-WebSocket-Version": "13",
            "Sec-WebSocket-Key": key.decode(),
        }
        connection = service.connect()
        try:
            accept = service.send(connection, "GET", path, headers).getheader(
                "Sec-WebSocket-Accept"
            )
            if accept != base64.b64encode(hashlib.sha1(key + _ACCEPT_SUFFIX).digest()).decode():
                raise ConnectionError("it did not open a WebSocket")
        except BaseException:
            connection.close()
            raise
        self._connection = connection
        self._socket = connection.sock
        self._socket.setblocking(False)
        self._timeout = service.timeout
        self._active_at = time.monotonic()
        #: Whether the last `write` left something unsent.
        self._is_behind = False
        self._frames: deque[Iterator[bytes]] = deque()
        #: What is left of the piece that is being sent.
        self._piece: bytes | None = None
        self._buffer = memoryview(bytearray(_READ_BYTES))
        self._received = bytearray()
        #: A proxy may split a message into several frames. This has those that have come.
        self._message: tuple[bool, bytearray] | None = None
        self._ping: bytes | None = None

    def close(self) -> None:
        self._connection.close()

    @property
    def has_unsent(self) -> bool:
        return bool(self._frames)

    def send(self, *parts: bytes | memoryview) -> None:
        """Gives `write` the parts as one binary message. Each one's length is a multiple of 4."""
        self._frames.append(_frame(_BINARY, *parts))

    def write(self) -> None:
        """Sends some of what is unsent, as far as the system takes it."""
        # The system accepts short writes even if the peer is gone. So only progress on data that
        # was left unsent restarts the timeout.
        if self._write_pieces() and self._is_behind:
            self.restart_timeout()
        self._is_behind = self.has_unsent

    def _write_pieces(self) -> int:
        """Gives the count of the bytes that it has sent."""
        total = 0
        # After a ConnectionError, the service may have said why it hung up, which `read` finds.
        with contextlib.suppress(ConnectionError, *WOULD_BLOCK):
            for _ in range(_PIECES_PER_WRITE):
                while self._frames and not self._piece:
                    self._piece = next(self._frames[0], None)
                    if not self._piece:
                        self._frames.popleft()
                if not self._piece:
                    break
                count = self._socket.send(self._piece)
                self._piece = self._piece[count:]
                total += count
        return total

    def restart_timeout(self) -> None:
        self._active_at = time.monotonic()

    def check_timeout(self) -> None:
        """Uses elapsed time and not time spent in `wait`, which short deadlines keep near 0."""
        if self._timeout and time.monotonic() - self._active_at >= self._timeout:
            raise ConnectionError("timed out")

    def wait(self, seconds: float | None) -> None:
        """Until there is something to read or room to write, or the service's timeout is up."""
        if self._timeout:
            left = max(self._active_at + self._timeout - time.monotonic(), 0)
            seconds = left if seconds is None else min(seconds, left)
        _wait_until_ready(self._socket.fileno(), self.has_unsent, seconds)

    def read(self) -> Iterator[tuple[bool, bytearray]]:
        """For each message that has arrived, whether it is binary, and its bytes."""
        try:
            count = self._socket.recv_into(self._buffer)
        except WOULD_BLOCK:
            return
        if not count:
            raise ConnectionError("the connection closed")
        self.restart_timeout()
        self._received += self._buffer[:count]
        while frame := self._take_frame():
            first, payload = frame
            opcode = first & 0x0F
            if opcode == _CLOSE:
                self._answer_close(bytes(payload[:2]))
                if payload.startswith(_TOO_LARGE):
                    raise MessageTooLarge
                raise ConnectionError("the service closed the connection")
            if opcode == _PING:
                self._ping = bytes(payload)
            elif opcode != _PONG:
                if self._message:
                    self._message[1].extend(payload)
                else:
                    self._message = opcode == _BINARY, payload
                if first & _FINAL:
                    message, self._message = self._message, None
                    yield message
                    self._answer_ping()

    def _answer_close(self, code: bytes) -> None:
        """Answers without waiting, after the first queued frame, which may be partly sent."""
        while len(self._frames) > 1:
            self._frames.pop()
        self._frames.append(_frame(_CLOSE, code))
        with contextlib.suppress(OSError):
            self._write_pieces()

    def _answer_ping(self) -> None:
        """Answers a ping only once the next message has been read.

        The service pings just before it refuses an update, and after the pong it would learn later
        updates out of order. If the message is such a refusal, the caller closes before any pong.
        """
        if self._ping is not None:
            self._frames.append(_frame(_PONG, self._ping))
            self._ping = None

    def _take_frame(self) -> tuple[int, bytearray] | None:
        """The first byte and the payload of the next frame, if all of it has arrived."""
        received = self._received
        if len(received) < 2:
            return None
        first, size, start = received[0], received[1], 2
        if size >= 126:
            start = 4 if size == 126 else 10
            size = int.from_bytes(received[2:start], "big")
        if len(received) < start + size:
            return None
        payload = received[start : start + size]
        del received[: start + size]
        return first, payload
