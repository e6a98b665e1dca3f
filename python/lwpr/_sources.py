"""Who a model object teaches and asks as, and what a model knows of those who teach it."""

from __future__ import annotations

import re
import uuid
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array
from ._errors import invalid_input
from ._tables import SOURCE_NAMES


class SourceSummary(NamedTuple):
    """What a model knows of one source that has taught it."""

    #: None for the source that HTTP requests without a name share.
    name: str | None
    #: The samples that it has taught since it was last forgotten.
    n_data: int
    #: For each output, the recent error of its predictions before it taught. NaN while unknown.
    recent_rmse: Array


def summary_of(source: Any) -> SourceSummary:
    return SourceSummary(source["name"], source["nData"], np.array(source["recentRmse"], float))


class Source(NamedTuple):
    name: str
    #: Whether the caller chose the name, so that other objects and processes may share it.
    is_given: bool


def source_named(name: str | None) -> Source:
    """Without a name, it is a new source. A bad name is refused before a model is made for it."""
    if name is None:
        return Source(f"python-{uuid.uuid4().hex[:12]}", is_given=False)
    if not (isinstance(name, str) and re.fullmatch(SOURCE_NAMES["pattern"], name)):
        raise invalid_input(f"source is {name!r:.80}; it must be {SOURCE_NAMES['rule']}")
    return Source(name, is_given=True)
