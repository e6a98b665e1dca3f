"""A model's stream, which threads and signal handlers share.

Threads take turns. A signal handler cannot wait for the call that it has interrupted, so it uses
another channel, and first repeats there the messages that are queued on the interrupted one.
"""

from __future__ import annotations

import os
import uuid
from typing import Callable
from urllib.parse import urlencode

from ._channel import Channel
from ._deadline import NEVER, seconds_until
from ._errors import LWPRError, deadline_passed
from ._locks import Lock, LockTimeout
from ._messages import Message
from ._service import Service
from ._signals import is_from_handler
from ._sources import Source, source_named

Work = Callable[[Channel], None]


def _use(channel: Channel, work: Work) -> None:
    try:
        channel.is_in_use = True
        work(channel)
    except BaseException as error:
        if not isinstance(error, LWPRError) or is_from_handler(error):
            channel.recover()
        raise
    finally:
        channel.is_in_use = False


class Stream:
    def __init__(self, service: Service, model_path: str, source: Source) -> None:
        self._service = service
        self._model_path = model_path
        self._lock = Lock()
        self._start(source)

    def _start(self, source: Source) -> None:
        self._source = source
        query = urlencode({"keyPrefix": uuid.uuid4().hex, "source": source.name})
        self._path = f"{self._model_path}/stream?{query}"
        self._channels: list[Channel] = []
        self._pid = os.getpid()

    @property
    def source(self) -> Source:
        self.restart_after_fork()
        return self._source

    def switch_to(self, source: Source) -> None:
        """Goes on as another source. No other call may be under way."""
        self.close(NEVER)
        self._start(source)

    def restart_after_fork(self) -> None:
        """The connections, the keys, the queue and a made-up source are the parent's."""
        if self._pid != os.getpid():
            for channel in self._channels:
                channel.close_socket()
            self._start(self._source if self._source.is_given else source_named(None))

    def call(
        self, messages: list[Message], end: float, waits: bool = True, is_follow_up: bool = False
    ) -> None:
        """Sends messages that all learn or all predict. If it `waits`, they then have results.

        It first raises any refusal of an earlier call, unless `is_follow_up` says that it only
        completes an update that was already learned.
        """
        self.restart_after_fork()
        self._in_turn(lambda channel: channel.call(messages, end, waits, is_follow_up), end, False)

    def flush(self, end: float) -> None:
        """Waits until the queued messages are learned."""
        # An empty queue needs no lock, so one thread can read a model while another teaches it.
        if self._needs_flush():
            self._in_turn(lambda channel: channel.flush(end), end, is_queued=True)

    def close(self, end: float) -> None:
        """Flushes, and drops any messages still queued. A later call opens another connection."""
        needs_flush = self._needs_flush()
        try:
            self._lock.run(lambda: self._close(end), seconds_until(end) if needs_flush else 0)
        except LockTimeout:
            # A call of another thread keeps its connection, and goes on with the queue.
            if needs_flush:
                cause = "the deadline passed, and another thread was using the model"
                raise LWPRError("LWPR_TIMEOUT", f"{cause}; samples are queued", 408) from None

    def _needs_flush(self) -> bool:
        self.restart_after_fork()
        return any(channel.needs_flush for channel in self._channels)

    def _in_turn(self, work: Work, end: float, is_queued: bool) -> None:
        def run() -> None:
            first, *others = self._free_channels()
            # What a signal handler has left queued comes before this call.
            for other in others:
                _use(other, lambda channel: channel.flush(end, is_queued))
            self._use_after_interrupted(first, work)

        try:
            self._lock.run(run, seconds_until(end))
        except LockTimeout:
            raise deadline_passed("another thread was using the model", is_queued) from None

    def _close(self, end: float) -> None:
        failure: LWPRError | None = None
        for free in reversed(self._free_channels()):
            try:
                self._use_after_interrupted(free, lambda channel: channel.close(end))
            except LWPRError as error:
                failure = failure or error
        if failure:
            raise failure

    def _free_channels(self) -> list[Channel]:
        while not (free := [channel for channel in self._channels if not channel.is_in_use]):
            self._channels.append(Channel(self._service, self._path))
        return free

    def _use_after_interrupted(self, free: Channel, work: Work) -> None:
        def run(channel: Channel) -> None:
            for other in self._channels:
                if other.is_in_use and other is not channel:
                    channel.repeat_queue_of(other)
            work(channel)

        _use(free, run)
