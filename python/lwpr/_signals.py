"""Tells a signal handler's exception from one of the code that the handler has interrupted."""

from __future__ import annotations

import traceback


def is_from_handler(error: BaseException) -> bool:
    """A handler's TimeoutError, for one, must reach the script and not count as a lost connection.

    Python passes a handler the frame that it interrupts, which identifies the handler's own frame.
    """
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    for caller, frame in zip(frames, frames[1:]):
        if frame.f_globals.get("__package__") == __package__:
            continue
        for value in frame.f_locals.values():
            if value is caller or (type(value) is tuple and value and value[-1] is caller):
                return True
    return False
