import pickle

import numpy as np
import pytest

from lwpr import LWPR, InvalidInputError

X = np.random.RandomState(1).uniform(-1, 1, (300, 2))
Y = np.sin(3 * X[:, :1]) + X[:, 1:]


def test_a_model_is_auto_and_stays_so_once_it_has_learned():
    model = LWPR(2, 1)
    model.update(1000 + 20 * X, Y)
    assert model.learner == "auto"
    assert model.predict([1000, 1010]) == pytest.approx(0.5, abs=0.05)
    with pytest.raises(InvalidInputError, match="initD does not apply to the auto learner"):
        model.init_D = 20


def test_a_classic_setting_before_the_first_sample_makes_it_classic():
    twin = LWPR(2, 1, learner="classic", init_D=20)
    twin.update(X, Y)
    for model in (LWPR(2, 1), pickle.loads(pickle.dumps(LWPR(2, 1)))):
        # This opens the stream, which must outlast the change.
        assert model.predict(X[0]) == 0
        model.init_D = 20 * np.eye(2)
        model.update(X, Y)
        assert model.learner == "classic"
        np.testing.assert_array_equal(model.predict(X), twin.predict(X))
