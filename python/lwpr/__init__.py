"""Locally Weighted Projection Regression: a client of the LWPR service."""

from typing import TYPE_CHECKING, Any

from ._errors import DeadlineError, InvalidInputError, LWPRError
from ._learning import Prediction
from ._model import LWPR
from ._sources import SourceSummary

if TYPE_CHECKING:
    from ._regressor import LWPRRegressor as LWPRRegressor  # noqa: F401

# LWPRRegressor is not listed, so that `from lwpr import *` needs no scikit-learn.
__all__ = ["LWPR", "Prediction", "SourceSummary", "LWPRError", "InvalidInputError", "DeadlineError"]


def __getattr__(name: str) -> Any:
    if name != "LWPRRegressor":
        raise AttributeError(f"module 'lwpr' has no attribute {name!r}")
    try:
        from . import _regressor
    except ModuleNotFoundError as error:
        raise ImportError("LWPRRegressor needs scikit-learn: pip install scikit-learn") from error
    return _regressor.LWPRRegressor
