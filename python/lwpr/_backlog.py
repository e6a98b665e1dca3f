"""The messages of a stream that have no reply yet, in the order in which they take effect."""

from __future__ import annotations

from collections import deque
from typing import Iterable

from ._messages import Message

#: Far fewer than the keys that a model remembers, so that all of them are safe to send again.
_MAX_MESSAGES = 1000
#: With a MiB waiting, the service stops reading, so sending more would gain nothing.
_MAX_BYTES = 768 << 10


class Backlog:
    """The service replies in order, so a reply is always for the oldest message that was sent."""

    def __init__(self) -> None:
        self._reset(())

    def _reset(self, messages: Iterable[Message]) -> None:
        self.unsent = deque(messages)
        self.sent: deque[Message] = deque()
        self._bytes = sum(message.size for message in self.unsent)
        self._sent_bytes = 0
        #: How many must still be learned, although their calls have ended.
        self.queued = sum(message.is_queued for message in self.unsent)

    def has_room(self) -> bool:
        """Whether there is room for another call, which is then taken whole, however large."""
        return len(self.sent) + len(self.unsent) < _MAX_MESSAGES and self._bytes < _MAX_BYTES

    def add(self, messages: list[Message]) -> None:
        for message in messages:
            self.unsent.append(message)
            self._bytes += message.size

    def next_to_send(self) -> Message | None:
        """The message counts as sent from now on."""
        if not self.unsent or len(self.sent) >= _MAX_MESSAGES:
            return None
        if self.sent and self._sent_bytes + self.unsent[0].size > _MAX_BYTES:
            return None
        # It is in both lists for a moment rather than in neither, in case Ctrl-C comes just then.
        message = self.unsent[0]
        self.sent.append(message)
        self.unsent.popleft()
        self._sent_bytes += message.size
        return message

    def remove(self, message: Message) -> None:
        """For a message that was sent, and is answered."""
        self.sent.remove(message)
        self._bytes -= message.size
        self._sent_bytes -= message.size
        self.queued -= message.is_queued

    def keep(self, messages: list[Message]) -> None:
        """Queues the unanswered messages of a call that ends, so that they are still learned."""
        for message in messages:
            if not message.is_answered:
                message.is_queued = True
                self.queued += 1

    def drop(self, messages: list[Message]) -> None:
        """Gives up a call's messages. Sent ones stay until their replies have been skipped."""
        for message in messages:
            message.is_dropped = True
        while self.unsent and self.unsent[-1].is_dropped:
            self._bytes -= self.unsent.pop().size

    def rewind(self) -> None:
        """After the connection is closed, all that is still wanted must be sent again."""
        self._reset(self._wanted())

    def keep_only_queued(self) -> None:
        """Like `rewind`, but for an interrupted call: only the queued messages are kept."""
        self._reset(self.queued_messages())

    def queued_messages(self) -> list[Message]:
        """Correct even in the middle of a change to the backlog, so signal handlers may call it."""
        return [message for message in self._wanted() if message.is_queued]

    def _wanted(self) -> list[Message]:
        messages = dict.fromkeys((*self.sent, *self.unsent))
        return [message for message in messages if not (message.is_dropped or message.is_answered)]

    def clear(self) -> None:
        self._reset(())
