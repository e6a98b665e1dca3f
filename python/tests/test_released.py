import pickle

import numpy as np
import pytest
from conftest import ROOT

# The estimator warns if another version of scikit-learn pickled it.
pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle")


def unpickled(release):
    return pickle.loads((ROOT / f"test/fixtures/release-{release}/models.pickle").read_bytes())


@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_pickles_predict_as_they_did_and_learn_on(release):
    saved = unpickled(release)
    x, expected = np.array(saved["x"]), saved["expected"]
    np.testing.assert_allclose(saved["regressor"].predict(x), expected["regressor"], rtol=1e-9)
    for name, samples in (("auto", 300), ("classic", 100)):
        model = saved[name]
        answers = [np.concatenate(model.predict_conf(point)) for point in x]
        np.testing.assert_allclose(answers, expected[name], rtol=1e-9)
        model.update(x[0], np.sin(3 * x[0, 0]) + x[0, 1])
        assert model.n_data == samples + 1
    np.testing.assert_allclose(saved["auto"].predict(x[1]), expected["auto"][1][0], atol=0.05)


def test_pickles_keep_their_learner_and_what_their_files_lacked():
    saved = unpickled("0.3")
    assert saved["empty"].learner == "classic"
    assert saved["classic"].output_limits.tolist() == [[-0.5, 0.5]]
    assert saved["classic"].inputs == ["a", "b"] and saved["auto"].notes == ["A note"]
