import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from lwpr import LWPR, LWPRRegressor

RANDOM = np.random.default_rng(1)
X = RANDOM.uniform(-100, 100, (1500, 2))
Y = np.sin(X[:, 0] / 30) * X[:, 1] + RANDOM.normal(0, 2, 1500)


@parametrize_with_checks([LWPRRegressor()])
def test_scikit_learn_accepts_it(estimator, check):
    check(estimator)


def test_it_fits_in_other_processes():
    assert cross_val_score(LWPRRegressor(), X, Y, cv=2, n_jobs=2).min() > 0.99


def test_its_deviations_are_those_of_its_errors():
    y, deviations = LWPRRegressor().fit(X[:1000], Y[:1000]).predict(X[1000:], return_std=True)
    assert y.shape == deviations.shape == (500,)
    assert 0.9 < np.mean(np.abs(y - Y[1000:]) < 1.96 * deviations) < 0.99


def test_partial_fit_learns_on_after_a_pickle(server):
    both = np.c_[Y, -Y]
    first = LWPRRegressor(settings={"max_fields": 60}, **server.address)
    loaded = pickle.loads(pickle.dumps(first.partial_fit(X[:700], both[:700])))
    twin = LWPR(2, 2, learner="auto", max_fields=60)
    twin.update(X, both)
    assert_array_equal(loaded.partial_fit(X[700:], both[700:]).predict(X), twin.predict(X, 0.001))
    assert first.model_.n_data == 700
    for estimator in (first, loaded):
        estimator.model_.close()


def test_the_classic_learner_takes_settings_and_epochs():
    settings = {"norm_in": 100, "norm_out": 50, "init_D": 30}
    estimator = LWPRRegressor("classic", settings, epochs=3).fit(X, Y)
    assert estimator.model_.n_data == 4500 and estimator.score(X, Y) > 0.95
    with pytest.raises(ValueError, match="1 for the auto learner"):
        LWPRRegressor(epochs=3).fit(X, Y)


def test_the_package_needs_no_scikit_learn(script):
    code = """
import sys
sys.modules["sklearn"] = None
from lwpr import *
print(LWPR(1, 1).n_data)
from lwpr import LWPRRegressor
"""
    output, errors = script(code).communicate()
    assert output == "0\n" and "needs scikit-learn" in errors
