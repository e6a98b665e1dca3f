import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lwpr import LWPR, InvalidInputError, LWPRRegressor

X = np.random.default_rng(1).uniform(0.1, 1, (20, 2))
Y = X[:, :1] * X[:, 1:]


def hiding_last(values):
    masked = np.ma.array(values, copy=True)
    masked[(-1,) * masked.ndim] = np.ma.masked
    return masked


class Variable:
    """As in netCDF4, its array has a mask."""

    def __array__(self, dtype=None, copy=None):
        return hiding_last(X)


@pytest.mark.parametrize("method", ["update", "update_maxw", "update_nowait", "step", "step_full"])
def test_no_hidden_value_is_learned(method):
    model = LWPR(2, 1)
    for x, y, place in [
        (hiding_last(X), Y, r"x\[19\]\[1\]"),
        (X, hiding_last(Y), r"y\[19\]\[0\]"),
        (hiding_last(X[0]), Y[0], r"x\[1\]"),
        (list(hiding_last(X)), Y, r"x\[19\]\[1\]"),
        (Variable(), Y, r"x\[19\]\[1\]"),
        ([[1, 2], (3, np.ma.masked)], Y[:2], r"x\[1\]\[1\]"),
        (np.array([1, np.ma.masked], object), Y[0], r"x\[1\]"),
        (X[0], np.ma.masked, "y"),
    ]:
        with pytest.raises(InvalidInputError, match=f"^{place} is masked"):
            getattr(model, method)(x, y)
    assert model.n_data == 0


def test_nothing_is_predicted_at_a_hidden_value():
    model = LWPR(2, 1)
    for name in ("predict", "predict_full", "predict_conf", "predict_conf_maxw", "predict_J"):
        with pytest.raises(InvalidInputError, match=r"x\[1\] is masked"):
            getattr(model, name)(hiding_last(X[0]))
    with pytest.raises(InvalidInputError, match=r"at\[1\] is masked"):
        model.step(X[0], Y[0], at=hiding_last(X[0]))


def test_no_setting_takes_a_hidden_value():
    matrix = np.eye(2)
    settings = dict(norm_in=[1, 2], init_D=matrix, init_M=matrix, output_limits=[0, 1], w_gen=[0.2])
    for name, value in settings.items():
        with pytest.raises(InvalidInputError, match=rf"{name}\[.* is masked"):
            LWPR(2, 1, **{name: hiding_last(value)})


def test_the_estimator_takes_no_hidden_value():
    estimator = LWPRRegressor().fit(X, Y)
    for method in (estimator.fit, estimator.partial_fit, estimator.score):
        for data in [(hiding_last(X), Y), (X, hiding_last(Y))]:
            with pytest.raises(InvalidInputError, match="is masked"):
                method(*data)
    with pytest.raises(InvalidInputError, match=r"X\[19\]\[1\] is masked"):
        estimator.predict(hiding_last(X))
    assert estimator.model_.n_data == 20


def test_a_masked_array_that_hides_nothing_is_an_array():
    results = LWPR(2, 1).update(np.ma.masked_invalid(X), np.ma.array(Y))
    assert type(results) is np.ndarray
    assert_array_equal(results, LWPR(2, 1).update(X, Y))
