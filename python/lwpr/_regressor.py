"""An estimator for scikit-learn."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils import check_random_state, validation

from ._address import HiddenKey
from ._arrays import Array, ArrayLike, refuse_masked
from ._errors import invalid_input
from ._model import LWPR, _loaded
from ._sources import Source, source_named
from ._tables import CAPABILITIES

#: The service's own default, with which the documented accuracy and speed were measured.
_CUTOFF = 0.001
#: Fixed names, so that the same rows give the same file. `fit` has its own: which of its shuffled
#: rows came last means nothing, so predictions after it are those of the lasting part.
_SOURCE = source_named("scikit-learn")
_FIT_SOURCE = source_named("scikit-learn-fit")


class LWPRRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Locally Weighted Projection Regression, which can go on learning with `partial_fit`.

    learner: "auto" needs no settings, and no scaling of the data.
    settings: Any that `LWPR` takes, such as {"max_fields": 200}.
    epochs: Passes over the rows in `fit`. Only the classic learner gains from more than one.
    random_state: Decides the order in which `fit` learns the rows.
    url, api_key: As for `LWPR`.

    Once it is fitted, `model_` is its `LWPR`.
    """

    def __init__(
        self,
        learner: str = "auto",
        settings: dict[str, Any] | None = None,
        epochs: int = 1,
        random_state: int | np.random.RandomState | None = 0,
        url: str | None = None,
        api_key: str | None = None,
    ) -> None:
        self.learner = learner
        self.settings = settings
        self.epochs = epochs
        self.random_state = random_state
        self.url = url
        self.api_key = api_key

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """scikit-learn prints what this gives, also inside a pipeline, so the key hides itself."""
        params: dict[str, Any] = super().get_params(deep)
        if type(params.get("api_key")) is str:
            params["api_key"] = HiddenKey(params["api_key"])
        return params

    def _validated(self, *data: ArrayLike | None, **checks: bool) -> Any:
        for value, name in zip(data, "Xy"):
            refuse_masked(value, name)
        # scikit-learn 1.6 replaced the method `_validate_data` with a function.
        validate = getattr(validation, "validate_data", None) or BaseEstimator._validate_data
        return validate(self, *data, **checks)

    def _start(self, X: ArrayLike, y: ArrayLike, source: Source) -> tuple[Array, Array]:
        inputs, outputs = self._validated(X, y, multi_output=True, y_numeric=True)
        self.model_ = LWPR(
            inputs.shape[1],
            1 if outputs.ndim == 1 else outputs.shape[1],
            learner=self.learner,
            source=source.name,
            url=self.url,
            api_key=self.api_key,
            **(self.settings or {}),
        )
        self._is_flat = outputs.ndim == 1
        return inputs, outputs

    def fit(self, X: ArrayLike, y: ArrayLike) -> LWPRRegressor:
        """Starts a new model, and learns the rows in a random order."""
        # An unknown name is left for the service to refuse.
        capabilities = CAPABILITIES.get(str(self.learner), {})
        if self.epochs < 1 or (capabilities.get("learnsInOnePass") and self.epochs > 1):
            raise invalid_input(
                f"epochs is {self.epochs}; it must be at least 1, and 1 for the auto learner"
            )
        inputs, outputs = self._start(X, y, _FIT_SOURCE)
        random = check_random_state(self.random_state)
        for _ in range(self.epochs):
            order = random.permutation(len(inputs))
            self.model_.update(inputs[order], outputs[order])
        if capabilities.get("canRefit"):
            self.model_.refit()
        self.model_._remote.stream.switch_to(_SOURCE)
        return self

    def partial_fit(self, X: ArrayLike, y: ArrayLike) -> LWPRRegressor:
        """Learns more rows, once each and in their order."""
        if hasattr(self, "model_"):
            rows = self._validated(X, y, multi_output=True, y_numeric=True, reset=False)
        else:
            rows = self._start(X, y, _SOURCE)
        self.model_.update(*rows)
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Array | tuple[Array, Array]:
        """With `return_std`, it also returns the standard deviation of each prediction's error."""
        validation.check_is_fitted(self, "model_")
        inputs = self._validated(X, reset=False)
        if not return_std:
            return self._shaped(self.model_.predict(inputs, _CUTOFF))
        y, deviations = self.model_.predict_conf(inputs, _CUTOFF)
        return self._shaped(y), self._shaped(deviations)

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The coefficient of determination, R²."""
        refuse_masked(y, "y")
        refuse_masked(sample_weight, "sample_weight")
        return float(super().score(X, y, sample_weight))

    def _shaped(self, results: Array) -> Array:
        return results[:, 0] if self._is_flat else results

    # The model is saved here and not by its own pickling, since loading it may need this
    # estimator's API key.

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if isinstance(self.api_key, HiddenKey):
            state["api_key"] = str(self.api_key)
        if "model_" in state:
            state["model_"] = self.model_._save()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "model_" in state:
            file, settings = state["model_"]
            model = _loaded(file, settings, state["url"], state["api_key"], _SOURCE)
            state = {**state, "model_": model}
        super().__setstate__(state)
