import pickle

import numpy as np
import pytest
from conftest import ROOT

# The estimator warns if another version of scikit-learn pickled it.
pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle")


def unpickled(release):
    return pickle.loads((ROOT / f"test/fixtures/release-{release}/models.pickle").read_bytes())


def taught(x):
    return np.sin(3 * x[..., 0]) + x[..., 1]


@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_a_pickled_classic_model_predicts_as_it_did(release):
    saved = unpickled(release)
    answers = [np.concatenate(saved["classic"].predict_conf(point)) for point in saved["x"]]
    np.testing.assert_allclose(answers, saved["expected"]["classic"], rtol=1e-9)


@pytest.mark.parametrize("name", ["auto", "regressor"])
@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_a_pickled_auto_model_is_nearly_as_accurate_as_it_was(release, name):
    saved = unpickled(release)
    x = np.array(saved["x"])
    now, before = (
        np.mean((np.reshape(y, (len(x), -1))[:, 0] - taught(x)) ** 2)
        for y in (saved[name].predict(x), saved["expected"][name])
    )
    # The samples have no noise. A fit within 1e-4 is as exact as the solver's jitter lets it be.
    assert now <= max(1.2 * before, 1e-8), f"{now:.3g} beside {before:.3g}"


@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_pickles_learn_on(release):
    saved = unpickled(release)
    x, expected = np.array(saved["x"]), saved["expected"]
    for name, samples in (("auto", 300), ("classic", 100)):
        saved[name].update(x[0], taught(x[0]))
        assert saved[name].n_data == samples + 1
    np.testing.assert_allclose(saved["auto"].predict(x[1]), expected["auto"][1][0], atol=0.05)


def test_pickles_keep_their_learner_and_what_their_files_lacked():
    saved = unpickled("0.3")
    assert saved["empty"].learner == "classic"
    assert saved["classic"].output_limits.tolist() == [[-0.5, 0.5]]
    assert saved["classic"].inputs == ["a", "b"] and saved["auto"].notes == ["A note"]
