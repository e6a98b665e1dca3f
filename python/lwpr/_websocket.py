"""The client's side of a WebSocket (RFC 6455), as far as a model's stream needs it.

It is written here so that NumPy stays the package's only dependency.
"""

from __future__ import annotations

import base64
import hashlib
import os
import struct

import numpy as np

from ._errors import LWPRError
from ._service import Service

_ACCEPT_SUFFIX = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
_BINARY, _CLOSE, _PING, _PONG = 2, 8, 9, 10
_FINAL = _MASKED = 0x80
_TOO_LARGE = struct.pack("!H", 1009)
#: Up to this size, Python's integers mask a message faster than NumPy starts to.
_MAX_SHORT_BYTES = 256
#: A longer message is masked and sent in pieces. They reuse their memory, and the service reads
#: each while the next is masked.
_PIECE_BYTES = 1 << 16


def _masked(payload: bytes | memoryview, mask: bytes) -> bytes:
    size = len(payload)
    if size > _MAX_SHORT_BYTES and size % 4 == 0:
        return (np.frombuffer(payload, np.uint32) ^ np.frombuffer(mask, np.uint32)).tobytes()
    repeated = (mask * (size // 4 + 1))[:size]
    mixed = int.from_bytes(payload, "little") ^ int.from_bytes(repeated, "little")
    return mixed.to_bytes(size, "little")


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
        self._reader = self._socket.makefile("rb")

    def close(self) -> None:
        self._reader.close()
        self._connection.close()

    def send(self, *parts: bytes | memoryview) -> None:
        """Sends the parts as one binary message. Each one's length is a multiple of 4."""
        try:
            self._send(_BINARY, *parts)
        except ConnectionError:
            pass  # The service may have said why it hung up, which `receive` then finds.

    def _send(self, opcode: int, *parts: bytes | memoryview) -> None:
        size = sum(map(len, parts))
        if size < 126:
            head = struct.pack("!BB", _FINAL | opcode, _MASKED | size)
        elif size < 1 << 16:
            head = struct.pack("!BBH", _FINAL | opcode, _MASKED | 126, size)
        else:
            head = struct.pack("!BBQ", _FINAL | opcode, _MASKED | 127, size)
        mask = os.urandom(4)
        if size <= _PIECE_BYTES:
            self._socket.sendall(head + mask + _masked(b"".join(parts), mask))
            return
        self._socket.sendall(head + mask)
        for part in parts:
            for start in range(0, len(part), _PIECE_BYTES):
                self._socket.sendall(_masked(part[start : start + _PIECE_BYTES], mask))

    def _read(self, size: int) -> bytearray:
        data = bytearray(size)
        if self._reader.readinto(data) != size:
            raise ConnectionError("the connection closed")
        return data

    def receive(self) -> tuple[bool, bytearray]:
        """Whether the next message is binary, and its bytes."""
        message: bytearray | None = None
        is_binary = False
        while True:
            first, size = self._read(2)
            if size >= 126:
                size = int.from_bytes(self._read(2 if size == 126 else 8), "big")
            opcode, payload = first & 0x0F, self._read(size)
            if opcode == _CLOSE:
                if payload.startswith(_TOO_LARGE):
                    raise LWPRError("LWPR_TOO_LARGE", "the batch is past --max-body-bytes", 413)
                raise ConnectionError("the service closed the connection")
            if opcode == _PING:
                self._send(_PONG, bytes(payload))
            elif opcode != _PONG:
                # A proxy may split a message into several frames.
                if message is None:
                    message, is_binary = payload, opcode == _BINARY
                else:
                    message += payload
                if first & _FINAL:
                    return is_binary, message
