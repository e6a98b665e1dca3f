"""A lock that neither a signal handler nor Ctrl-C can jam."""

from __future__ import annotations

import os
import threading
from typing import Callable, TypeVar

Result = TypeVar("Result")


class LockTimeout(Exception):
    """Another thread held the lock for all of the time."""


class Lock:
    """Its holder can take it again, as a signal handler or the garbage collector may need to."""

    def __init__(self) -> None:
        # A forked process needs its own, since the thread that holds the parent's is not in it.
        self._by_process: dict[int, threading.RLock] = {}

    def run(self, work: Callable[[], Result], seconds: float | None = None) -> Result:
        """Does the work while it holds the lock, for which it waits at most so many seconds."""
        pid = os.getpid()
        lock = self._by_process.get(pid) or self._by_process.setdefault(pid, threading.RLock())
        # Ctrl-C may come just as `acquire` returns, and on Python 3.14 also as `with` takes a lock.
        # So `acquire` is inside the `try`, and nothing is called before `release`.
        try:
            if not lock.acquire(timeout=-1 if seconds is None else seconds):
                raise LockTimeout
            return work()
        finally:
            try:
                lock.release()
            except RuntimeError:
                pass  # It was not acquired.
