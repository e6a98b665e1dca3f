"""A call's deadline. Inside the package it is an `end`: a reading of time.monotonic(), or NEVER."""

from __future__ import annotations

import math
import numbers
import time

from ._errors import invalid_input

NEVER = math.inf
#: A larger number is probably a time of day, which would silently act as no deadline.
_MAX_SECONDS = 1e6


def end_of(deadline: float | None) -> float:
    """A negative deadline counts as 0, since a loop that is late may compute one."""
    if deadline is None:
        return NEVER
    if not isinstance(deadline, numbers.Real) or not (
        deadline <= _MAX_SECONDS or deadline == NEVER
    ):
        raise invalid_input(
            f"deadline is {deadline!r}; it must be the seconds that the call may take, or None"
        )
    return time.monotonic() + float(deadline)


def seconds_until(end: float) -> float | None:
    return None if end == NEVER else max(0.0, end - time.monotonic())
