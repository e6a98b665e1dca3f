"""One kept connection to a model, on which messages take effect once and in order.

There is no thread behind it. Each call also sends and reads for the earlier calls that did not wait
or ran out of time.
"""

from __future__ import annotations

import time
from typing import Callable

from ._backlog import Backlog
from ._connector import Connector
from ._deadline import seconds_until
from ._errors import LWPRError, deadline_passed, is_service_fault, reworded
from ._messages import Message, refusal_in
from ._service import Service, is_worth_retrying, may_pass
from ._signals import is_from_handler
from ._websocket import MessageTooLarge


class Channel:
    """It serves one call at a time."""

    def __init__(self, service: Service, path: str) -> None:
        self._service = service
        self._connector = Connector(service, path)
        self._backlog = Backlog()
        #: The refusal of a message of the present call.
        self._refusal: LWPRError | None = None
        #: Refusals of queued messages. The next call raises them, so they cannot pile up.
        self._late_refusals: list[LWPRError] = []
        self.is_in_use = False

    @property
    def needs_flush(self) -> bool:
        return bool(self._backlog.queued or self._late_refusals)

    def call(self, messages: list[Message], end: float, waits: bool, is_follow_up: bool) -> None:
        if not is_follow_up:
            self._raise_late_refusal()
        backlog = self._backlog
        if not backlog.has_room() and not self._work_until(backlog.has_room, end):
            raise deadline_passed("earlier calls were still unanswered", is_queued=False)
        if not self._exchange(messages, end, waits) and waits:
            raise deadline_passed(self._state(), is_queued=messages[0].learns)

    def flush(self, end: float, is_queued: bool = True) -> None:
        """`is_queued` is what a DeadlineError says of the caller's samples."""
        backlog = self._backlog
        if backlog.queued and not self._work_until(lambda: not backlog.queued, end):
            raise deadline_passed(self._state(), is_queued)
        self._raise_late_refusal()

    def close(self, end: float) -> None:
        """Flushes, and drops any messages still queued. A later call opens another connection."""
        try:
            self.flush(end)
        except LWPRError as error:
            if not self._backlog.queued or is_from_handler(error):
                raise
            # Not a DeadlineError, whose `is_queued` would promise that the samples are learned or
            # that they never are. Here that is unknown.
            plain = self._giving_up(LWPRError(error.code, error.message, error.status))
            self._backlog.clear()
            raise plain from error
        finally:
            self._disconnect()

    def repeat_queue_of(self, interrupted: Channel) -> None:
        """Queues copies of another channel's queued messages. Their keys prevent learning twice."""
        own = {message.head for message in self._backlog.queued_messages()}
        theirs = interrupted._backlog.queued_messages()
        copies = [message.copy() for message in theirs if message.head not in own]
        self._backlog.add(copies)
        self._backlog.keep(copies)

    def recover(self) -> None:
        """After an exception such as Ctrl-C's, which may come between any two steps of a call."""
        self._connector.close()
        self._backlog.keep_only_queued()

    def close_socket(self) -> None:
        """For a forked process, which has no other use for its parent's channel."""
        if self._connector.socket:
            self._connector.socket.close()

    def _state(self) -> str:
        state = "had not answered" if self._connector.socket else "was not connected"
        return f"{self._service.url} {state}"

    def _raise_late_refusal(self) -> None:
        if self._late_refusals:
            (first, *others), self._late_refusals = self._late_refusals, []
            more = f" (as were {len(others)} more)" if others else ""
            note = f"an earlier call's samples were refused{more}, so this call was not made"
            raise reworded(first, f"{note}: {first.message}")

    def _giving_up(self, error: LWPRError) -> LWPRError:
        count = self._backlog.queued
        note = f"the queued samples of {count} message(s) are given up, and may not be learned"
        return reworded(error, f"{error.message}; {note}")

    def _exchange(self, messages: list[Message], end: float, waits: bool) -> bool:
        """Gives False if the time is up first."""
        backlog, last = self._backlog, messages[-1]

        def is_done() -> bool:
            if self._refusal or last.is_answered:
                return True
            socket = self._connector.socket
            return not (waits or backlog.unsent or not socket or socket.has_unsent)

        self._refusal = None
        try:
            backlog.add(messages)
            is_in_time = self._work_until(is_done, end)
            if self._refusal:
                raise self._refusal
        except LWPRError:
            backlog.drop(messages)
            raise
        finally:
            # A kept error's traceback refers to the model, and would delay its collection.
            self._refusal = None
        if not last.is_answered:
            (backlog.keep if last.learns else backlog.drop)(messages)
        return is_in_time

    def _work_until(self, is_done: Callable[[], bool], end: float) -> bool:
        """Sends, reads and reconnects. Gives False if the time is up first."""
        while True:
            try:
                return self._service.over_network(lambda: self._attempt(is_done, end))
            except MessageTooLarge:
                # The service does not say which one it was, but the largest is surely too large.
                largest = max(self._backlog.sent, key=lambda message: message.size)
                error = LWPRError("LWPR_TOO_LARGE", "the batch is past --max-body-bytes", 413)
                self._refuse(largest, error)
                self._disconnect()
            except LWPRError as error:
                if is_from_handler(error):
                    raise
                self._disconnect()
                self._retry_or_raise(error)
            if is_done():
                return True

    def _attempt(self, is_done: Callable[[], bool], end: float) -> bool:
        socket = self._connector.socket or self._connector.connect(end)
        while socket:
            for is_binary, reply in socket.read():
                self._take_reply(is_binary, reply)
            if not self._backlog.sent:
                socket.restart_timeout()
            while not self._refusal and (message := self._backlog.next_to_send()):
                socket.send(message.head, message.rows)
            socket.write()
            socket.check_timeout()
            if is_done():
                return True
            if time.monotonic() >= end:
                break
            socket.wait(seconds_until(end))
        return False

    def _take_reply(self, is_binary: bool, reply: bytearray) -> None:
        if not self._backlog.sent:
            raise ConnectionError("it sent a reply that nothing had asked for")
        message = self._backlog.sent[0]
        if is_binary:
            message.take_results(reply)
            self._backlog.remove(message)
        else:
            error = refusal_in(reply)
            # After a fault in the service, it refuses the updates behind this one too.
            if may_pass(error) or (message.learns and is_service_fault(error)):
                raise error
            self._refuse(message, error)
        self._connector.failures = 0

    def _refuse(self, message: Message, error: LWPRError) -> None:
        if message.is_queued:
            # For a copy, the original message's channel reports the refusal.
            if not message.original:
                self._late_refusals.append(error)
        elif not message.is_dropped:
            self._refusal = self._refusal or error
        self._backlog.remove(message)

    def _disconnect(self) -> None:
        self._connector.close()
        self._backlog.rewind()

    def _retry_or_raise(self, error: LWPRError) -> None:
        """Plans a retry, or raises the error.

        Queued messages survive a transient failure. After any other failure they are all dropped,
        so that none is learned out of order.
        """
        if may_pass(error):
            if is_worth_retrying(error, True) and self._connector.plan_retry():
                return
        elif self._backlog.queued:
            error = self._giving_up(error)
            self._backlog.clear()
        raise error
