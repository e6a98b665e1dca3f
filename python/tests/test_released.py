import pickle

import numpy as np
import pytest
from conftest import ROOT


# The estimator warns if another version of scikit-learn pickled it.
@pytest.mark.filterwarnings("ignore:Trying to unpickle")
def test_pickles_of_release_0_2_predict_as_they_did_and_learn_on():
    saved = pickle.loads((ROOT / "test/fixtures/release-0.2/models.pickle").read_bytes())
    x, expected = np.array(saved["x"]), saved["expected"]
    np.testing.assert_allclose(saved["regressor"].predict(x), expected["regressor"], rtol=1e-9)
    for name, samples in (("auto", 300), ("classic", 100)):
        model = saved[name]
        answers = [np.concatenate(model.predict_conf(point)) for point in x]
        np.testing.assert_allclose(answers, expected[name], rtol=1e-9)
        model.update(x[0], np.sin(3 * x[0, 0]) + x[0, 1])
        assert model.n_data == samples + 1
    np.testing.assert_allclose(saved["auto"].predict(x[1]), expected["auto"][1][0], atol=0.05)
