"""What each learner can do. Code asks this table, and never compares a learner's name."""

from __future__ import annotations

from typing import NamedTuple


class Capabilities(NamedTuple):
    #: It keeps samples, and can be fitted to them anew.
    can_refit: bool
    #: It has the C library's settings. Otherwise it finds its own scales.
    needs_tuning: bool
    #: A second pass over the same rows would only count them twice.
    learns_in_one_pass: bool


_CAPABILITIES = {
    "classic": Capabilities(can_refit=False, needs_tuning=True, learns_in_one_pass=False),
    "auto": Capabilities(can_refit=True, needs_tuning=False, learns_in_one_pass=True),
}


def capabilities_of(learner: object) -> Capabilities:
    """An unknown name counts as the default, so that it is the service that refuses it."""
    return _CAPABILITIES.get(str(learner), _CAPABILITIES["classic"])
