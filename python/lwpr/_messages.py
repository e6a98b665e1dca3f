"""The binary messages of a model's stream, as docs/api.md lays them out."""

from __future__ import annotations

import copy
import itertools
import struct
from enum import IntEnum

import numpy as np

from ._arrays import DOUBLE, Array
from ._errors import LWPRError, error_from, invalid_input


class Op(IntEnum):
    UPDATE = 1
    PREDICT = 2
    STEP = 3
    STEP_AT = 4


# The bits of a message's `include`.
Y, CONF, MAX_W, JACOBIAN, COVERED = 1, 2, 4, 8, 64

_HEAD = struct.Struct("<4d")
_HEAD_WITH_AT = struct.Struct("<5d")
_REPLY_HEAD_BYTES = 40
# With a stream's key prefix, an id makes an idempotency key, so a retry is never learned twice.
_ids = itertools.count(1)


class Message:
    """An encoded request that can be resent. Its rows are not copied, so they must not change."""

    #: Set once it is answered, row after row. Empty if an earlier attempt was already learned.
    results: Array

    def __init__(
        self, op: Op, include: int, cutoff: float, rows: Array, at: Array | None = None
    ) -> None:
        if at is None:
            self.head = _HEAD.pack(op, next(_ids), include, cutoff)
        else:
            count = len(at) if at.ndim == 2 else 1
            head = _HEAD_WITH_AT.pack(Op.STEP_AT, next(_ids), include, cutoff, count)
            self.head = head + at.tobytes()
        self.rows = rows.ravel().view(np.uint8).data
        self.size = len(self.head) + len(self.rows)
        self.learns = op != Op.PREDICT
        self.is_answered = False
        #: Its call has ended, and it must still be learned.
        self.is_queued = False
        #: Its call has ended, and it is not to be sent again.
        self.is_dropped = False
        #: The message of which this is a copy.
        self.original: Message | None = None

    def copy(self) -> Message:
        """For another connection. Its id is the same, so only one of the two is learned."""
        twin = copy.copy(self)
        twin.original, twin.is_queued = self.original or self, False
        return twin

    def take_results(self, reply: bytearray) -> None:
        self.results = np.frombuffer(reply, DOUBLE, offset=_REPLY_HEAD_BYTES)
        self.is_answered = True
        if self.original:
            self.original.is_answered = True


def refusal_in(reply: bytearray) -> LWPRError:
    error = error_from(500, reply)
    if error.message.startswith(f"op is {Op.STEP_AT.value};"):
        return invalid_input(
            "the service is too old for a step with at, and has learned nothing of it; "
            "upgrade the service, or call predict and then update"
        )
    return error
