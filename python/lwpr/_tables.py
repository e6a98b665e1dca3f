"""Written by `npm run generate`, from the service's definitions."""

from __future__ import annotations

from typing import NamedTuple


class Definition(NamedTuple):
    #: The one learner that uses the setting.
    only: str | None
    #: The C library's part of a model file cannot hold it.
    is_extra: bool


DEFINITIONS: dict[str, Definition] = {
    "nIn": Definition(only=None, is_extra=False),
    "nOut": Definition(only=None, is_extra=False),
    "learner": Definition(only=None, is_extra=True),
    "name": Definition(only=None, is_extra=False),
    "kernel": Definition(only="classic", is_extra=False),
    "normIn": Definition(only="classic", is_extra=False),
    "normOut": Definition(only="classic", is_extra=False),
    "initD": Definition(only="classic", is_extra=False),
    "initAlpha": Definition(only="classic", is_extra=False),
    "diagOnly": Definition(only="classic", is_extra=False),
    "updateD": Definition(only="classic", is_extra=False),
    "meta": Definition(only="classic", is_extra=False),
    "metaRate": Definition(only="classic", is_extra=False),
    "penalty": Definition(only="classic", is_extra=False),
    "wGen": Definition(only="classic", is_extra=False),
    "wPrune": Definition(only="classic", is_extra=False),
    "initLambda": Definition(only="classic", is_extra=False),
    "finalLambda": Definition(only="classic", is_extra=False),
    "tauLambda": Definition(only="classic", is_extra=False),
    "initS2": Definition(only="classic", is_extra=False),
    "addThreshold": Definition(only="classic", is_extra=False),
    "maxFields": Definition(only=None, is_extra=True),
    "deadband": Definition(only=None, is_extra=True),
    "outputLimits": Definition(only=None, is_extra=True),
    "keepSamples": Definition(only="auto", is_extra=True),
    "inputs": Definition(only=None, is_extra=True),
    "outputs": Definition(only=None, is_extra=True),
    "firstHeader": Definition(only=None, is_extra=True),
    "derivation": Definition(only=None, is_extra=True),
    "notes": Definition(only=None, is_extra=True),
}

#: What each learner can do. Code asks this table, and never compares a learner's name.
CAPABILITIES: dict[str, set[str]] = {
    "classic": {
        "needsTuning",
    },
    "auto": {
        "canRefit",
        "learnsInOnePass",
        "answersAwayFromData",
        "dropsRisingInputs",
        "hasOwnFileState",
    },
}
