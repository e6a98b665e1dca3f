import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lwpr import LWPR, InvalidInputError


@pytest.mark.parametrize("learner", ["classic", "auto"])
def test_limits_hold_in_copies_files_and_pickles_until_they_are_removed(learner, tmp_path):
    x = np.random.default_rng(1).uniform(-1, 1, (300, 1))
    model = LWPR(1, 2, learner=learner, output_limits=[(-0.5, 0.5), (None, 0)])
    fit = model.update(x, np.hstack([x, x]))
    assert_array_equal(fit.max(axis=0), [0.5, 0])
    assert "output_limits [[-0.5, 0.5], [-inf, 0.0]]" in str(model)
    model.write_binary(tmp_path / "m.bin")
    copies = copy.copy(model), LWPR(tmp_path / "m.bin"), pickle.loads(pickle.dumps(model))
    for one in (model, *copies):
        assert_array_equal(one.output_limits, [[-0.5, 0.5], [-np.inf, 0]])
        y, jacobian = one.predict_J([0.9])
        assert_array_equal(y, [0.5, 0])
        assert not jacobian.any()

    model.output_limits = model.output_limits * 0.5
    assert model.predict([0.9])[0] == 0.25
    model.output_limits = (2, np.inf)
    assert_array_equal(model.step([0.0], [0, 0]), [2, 2])
    model.output_limits = None
    assert model.output_limits is None
    assert model.predict([0.9]).min() > 0.7
    assert "output_limits" not in str(model)


@pytest.mark.parametrize(
    "limits, message",
    [
        (1, r"has the shape \(\)"),
        ([(0, 1), (0,)], "not an array of numbers"),
        ((0, np.nan), "has nan"),
        ((np.inf, None), "has inf"),
        ((1, 0), "the least 1 above the most 0"),
        ([(0, 1)] * 3, "has 3 pairs, and the model has 2 outputs"),
    ],
)
def test_bad_limits_are_refused(limits, message):
    with pytest.raises(InvalidInputError, match=message):
        LWPR(1, 2, output_limits=limits)
