"""A model's settings, under the names that the C library's binding has for them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Callable, Generic, Sequence, TypeVar, overload

import numpy as np

from ._arrays import Array, ArrayLike, as_doubles, refuse_masked
from ._errors import invalid_input
from ._tables import DEFINITIONS

Value = TypeVar("Value")
Given = TypeVar("Given")


class Setting(Generic[Value, Given]):
    """Reads and changes one setting on the service."""

    def __init__(
        self, key: str, read: Callable[[Any], Value], write: Callable[[Given, str], object]
    ) -> None:
        self.key = key
        self._read = read
        self._write = write

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, model: None, owner: type) -> Setting[Value, Given]:
        ...

    @overload
    def __get__(self, model: Settings, owner: type) -> Value:
        ...

    def __get__(self, model: Settings | None, owner: type) -> Value | Setting[Value, Given]:
        return self if model is None else self.read_from(model._describe()["settings"])

    def __set__(self, model: Settings, value: Given) -> None:
        model._change(self.as_json(value))

    def read_from(self, settings: Any) -> Value:
        return self._read(settings[self.key])

    def as_json(self, value: Given) -> dict[str, object]:
        return {self.key: self._write(value, self._name)}


def _numbers(value: ArrayLike, name: str) -> object:
    return as_doubles(value, name).tolist()


def _squeezed(value: ArrayLike, name: str) -> object:
    """Scripts give a vector as a row or a column too, and a number as an array of one."""
    return as_doubles(value, name).squeeze().tolist()


def _array(value: Any) -> Array:
    return np.array(value, dtype=float)


def _factor(metric: Any) -> Array:
    return _array(np.linalg.cholesky(metric).T)


def _metric(value: ArrayLike, name: str) -> object:
    factor = as_doubles(value, name)
    if factor.ndim != 2:
        return (factor**2).tolist()
    if factor.shape[0] != factor.shape[1]:
        raise invalid_input(f"{name} has the shape {factor.shape}; a matrix must be square")
    below_diagonal = np.argwhere(np.tril(factor, -1))
    if len(below_diagonal):
        row, column = below_diagonal[0]
        raise invalid_input(
            f"{name}[{row}][{column}] is {factor[row, column]:g}; {name} must be upper triangular"
        )
    return (factor.T @ factor).tolist()


_OPEN_SIDES = (-np.inf, np.inf)


def _limits_array(pairs: Any) -> Array | None:
    if pairs is None:
        return None
    limits = _array(pairs)
    return _array(np.where(np.isnan(limits), _OPEN_SIDES, limits))


def _limit_pairs(value: Any, name: str) -> object:
    """A missing limit is None or the infinity on that side. NaN is not accepted as one."""
    if value is None:
        return None
    refuse_masked(value, name)
    given = np.array(value, dtype=object)
    if given.ndim not in (1, 2) or given.shape[-1] != 2:
        raise invalid_input(
            f"{name} has the shape {given.shape}; give (least, most), or that for each output"
        )
    limits = as_doubles(np.where(np.equal(given, np.array(None)), _OPEN_SIDES, given), name)
    is_open = limits == _OPEN_SIDES
    wrong = limits[~(is_open | np.isfinite(limits))]
    if wrong.size:
        raise invalid_input(
            f"{name} has {wrong[0]}; an open side is None, or -inf below and inf above"
        )
    return np.where(is_open, np.array(None), limits).tolist()


def _number(key: str) -> Setting[float, float]:
    return Setting(key, float, _squeezed)


def _count(key: str) -> Setting[int, int]:
    return Setting(key, int, _squeezed)


def _switch(key: str) -> Setting[bool, int]:
    return Setting(key, bool, _squeezed)


def _names(key: str) -> Setting[list[str], Sequence[str]]:
    return Setting(
        key,
        lambda names: list(names or ()),
        lambda names, _: names if isinstance(names, str) else list(names),
    )


_KERNELS = {"gaussian": "Gaussian", "bisquare": "BiSquare"}


def _kernel_key(value: str, name: str) -> object:
    key = str(value).lower()
    if key not in _KERNELS:
        raise invalid_input(f"{name} is {value!r}; it must be {' or '.join(_KERNELS.values())}")
    return key


class Settings(ABC):
    """docs/settings.md says what each means. An array that is read is a copy."""

    # With slots, a misspelt setting is an error rather than a new attribute.
    __slots__ = ()

    meta = _switch("meta")
    diag_only = _switch("diagOnly")
    update_D = _switch("updateD")
    meta_rate = _number("metaRate")
    w_gen = _number("wGen")
    w_prune = _number("wPrune")
    penalty = _number("penalty")
    init_S2 = _number("initS2")
    add_threshold = _number("addThreshold")
    init_lambda = _number("initLambda")
    tau_lambda = _number("tauLambda")
    final_lambda = _number("finalLambda")
    norm_in = Setting("normIn", _array, _squeezed)
    norm_out = Setting("normOut", _array, _squeezed)
    init_D = Setting("initD", _array, _numbers)
    init_M = Setting("initD", _factor, _metric)
    init_alpha = Setting("initAlpha", _array, _numbers)
    kernel: Setting[str, str] = Setting("kernel", _KERNELS.__getitem__, _kernel_key)

    name: Setting[str, str] = Setting("name", str, lambda name, _: name)
    max_fields = _count("maxFields")
    keep_samples = _count("keepSamples")
    deadband = _number("deadband")
    output_limits: Setting[Array | None, Any] = Setting("outputLimits", _limits_array, _limit_pairs)
    inputs = _names("inputs")
    outputs = _names("outputs")
    notes = _names("notes")

    @abstractmethod
    def _describe(self) -> Any:
        """The reply of GET /models/:id."""

    @abstractmethod
    def _change(self, changes: dict[str, object]) -> None:
        """Takes the body of PATCH /models/:id."""


SETTINGS = {name: one for name, one in vars(Settings).items() if isinstance(one, Setting)}


def settings_as_json(given: dict[str, Any]) -> dict[str, object]:
    changes: dict[str, object] = {}
    for name, value in given.items():
        if name not in SETTINGS:
            raise invalid_input(f"there is no setting {name!r}; there are {', '.join(SETTINGS)}")
        changes.update(SETTINGS[name].as_json(value))
    return changes


def settings_beside_file(settings: Any) -> dict[str, object]:
    """Those that a model's file may lack. The file tells the learner."""
    extra = [key for key, one in DEFINITIONS.items() if one == {"only": None, "storage": "extra"}]
    return {key: settings[key] for key in extra if key != "learner"}
