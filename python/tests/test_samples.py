import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lwpr import LWPR, InvalidInputError

X = np.random.default_rng(1).uniform(-1, 1, (400, 3))
Y = np.sin(X[:, :2]) * X[:, 2:]


@pytest.fixture
def model():
    taught = LWPR(3, 2, init_D=2, max_fields=50, inputs=["a", "b", "c"])
    taught.update(X, Y)
    return taught


def test_a_sample_may_have_any_form(model):
    expected = model.predict(np.array([1.0, 0.0, 1.0]))
    assert expected.shape == (2,) and expected.all() and expected.flags.writeable
    forms = [
        [1, 0, 1],
        (True, False, True),
        np.array([[1], [0], [1]]),
        np.array([1, 9, 0, 9, 1])[::2],
    ]
    forms += [np.array([1, 0, 1], dtype) for dtype in ("f2", "f4", ">f8", "u1", object)]
    for form in forms:
        assert_array_equal(model.predict(form), expected)
    assert LWPR(1, 1).update(0.5, 2).shape == (1,)


def test_a_batch_gives_what_its_rows_do(model):
    for x in (X[:1], X[:3], np.asfortranarray(X[:7]), X[:2].tolist()):
        for method in (model.predict_conf_maxw, model.predict_J):
            for i, result in enumerate(method(x)):
                assert_array_equal(result, [method(row)[i] for row in x], strict=True)
    assert model.predict_J(X[:0])[1].shape == (0, 2, 3)
    twin = copy.copy(model)
    assert_array_equal(model.update(X[:9], Y[:9]), [twin.update(*row) for row in zip(X[:9], Y[:9])])


def test_a_step_predicts_and_then_learns(model):
    twin = copy.deepcopy(model)
    for x, y in [(X[0], -Y[0]), (X[:5], -Y[:5]), (np.tile(X, (9, 1)), np.tile(-Y, (9, 1)))]:
        assert_array_equal(model.step(x, y), twin.predict(x))
        twin.update(x, y)
    assert_array_equal(model.predict(X), twin.predict(X))


def test_a_step_may_predict_elsewhere(model):
    twin = copy.copy(model)
    many = np.asfortranarray(np.tile(X, (40, 1)))
    for at in (X[9], X[9:10], np.asfortranarray(X[9:14]), X[:0], many):
        for x, y in [(X[0], -Y[0]), (X[:5], -Y[:5]), (X[:0], Y[:0])]:
            assert_array_equal(model.step(x, y, at=at), twin.predict(at), strict=True)
            twin.update(x, y)
            for given, expected in zip(model.step_full(x, y, at=at), twin.predict_full(at)):
                assert_array_equal(given, expected, strict=True)
            twin.update(x, y)
    assert_array_equal(model.step(many, many[:, :2], at=X[9]), twin.predict(X[9]), strict=True)
    twin.update(many, many[:, :2])
    assert_array_equal(model.predict(X), twin.predict(X))


def test_a_full_prediction_says_what_is_covered(model):
    x = [X[0], [4, 4, 4]]
    y, conf, covered = model.predict_full(x)
    assert_array_equal((y, conf), model.predict_conf(x, 0.001))
    assert_array_equal(covered, np.array([[True, True], [False, False]]), strict=True)
    assert model.predict_full(x[1], cutoff=0).covered.tolist() == [True, True]
    assert model.step_full(x[1], [1, 1]).covered.tolist() == [False, False]
    assert model.n_data == 401


@pytest.mark.parametrize(
    "at, y, message",
    [
        ([1, 2], Y[0], r"at has the shape \(2,\)"),
        ("here", Y[0], "at has the dtype"),
        ([X[0], [0, np.nan, 0]], Y[0], r"at\[1\]\[1\] is NaN"),
        (np.r_[np.zeros((20_000, 3)), [[0, np.inf, 0]]], Y[0], r"at\[20000\]\[1\]"),
        (np.zeros((20_000, 3)), [0, np.nan], r"y\[0\]\[1\]"),
    ],
)
def test_a_bad_step_teaches_nothing(model, at, y, message):
    with pytest.raises(InvalidInputError, match=message):
        model.step(X[0], y, at=at)
    assert model.n_data == 400


@pytest.mark.parametrize(
    "x, y, message",
    [
        ([1, 2], [1, 2], r"x has the shape \(2,\); the model takes \(3,\)"),
        (np.zeros(6), np.zeros(4), "x has the shape"),
        (X.T, Y.T, "x has the shape"),
        (X, Y.T, r"y has the shape \(2, 400\); with this x it must have \(400, 2\)"),
        (X[:2], np.zeros(4), "y has the shape"),
        (X[0], Y[:2], "y has the shape"),
        (X[0], None, "y has the shape"),
        (["1", "2", "3"], [1, 2], "dtype"),
        (X[0] * 1j, [1, 2], "dtype"),
        ([1, {}, 3], [1, 2], "not an array of numbers"),
        (X[:2], [[1, 2], [np.nan, 4]], r"y\[1\]\[0\] is NaN"),
        (
            np.r_[np.zeros((200_000, 3)), [[0, np.inf, 0]]],
            np.zeros((200_001, 2)),
            r"x\[200000\]\[1\]",
        ),
    ],
)
def test_a_bad_sample_teaches_nothing(model, x, y, message):
    with pytest.raises(InvalidInputError, match=message) as refusal:
        model.update(x, y)
    assert pickle.loads(pickle.dumps(refusal.value)).code == "LWPR_INVALID_INPUT"
    assert model.n_data == 400
    assert model.predict(X[0]).all()


def test_a_batch_may_be_past_the_limits_of_one_request():
    x = np.random.default_rng(2).random((1_100_000, 1))
    model = LWPR(1, 1, learner="classic")
    model.update(x, 2 * x[:, 0])
    assert model.n_data == len(x)
    assert np.abs(model.predict(x) - 2 * x).max() < 0.01


def test_threads_share_a_model(model):
    with ThreadPoolExecutor(4) as threads:
        assert_array_equal(list(threads.map(model.predict, X)), model.predict(X))
        list(threads.map(model.update, X, Y))
    assert model.n_data == 800


def test_a_pickle_holds_the_whole_model(model):
    loaded = pickle.loads(pickle.dumps(model))
    assert (loaded.max_fields, loaded.inputs) == (50, ["a", "b", "c"])
    assert_array_equal(loaded.update(X, -Y), model.update(X, -Y))
    assert loaded.n_data == model.n_data == 800


def test_a_predictor_is_written_and_cannot_be_opened(model, tmp_path):
    path = tmp_path / "m.predictor"
    model.write_predictor(path)
    before = path.read_bytes()
    model.update_nowait(X[0], -Y[0])
    model.write_predictor(path)
    assert before.startswith(b"lwpr-predictor\n\0") and path.read_bytes() != before
    with pytest.raises(InvalidInputError, match="predictor file, which cannot be opened"):
        LWPR(path)


def test_snapshots(model):
    before = model.predict(X)
    assert model.snapshot("good") == "good"
    model.update(X, -Y)
    other = model.snapshot()
    model.restore("good")
    assert_array_equal(model.predict(X), before)
    model.delete_snapshot("good")
    assert model.snapshots() == [other]


def test_the_auto_learner_needs_no_settings():
    model = LWPR(3, 1, learner="auto")
    model.update(1000 * X[:300], 50 * np.sin(3 * X[:300, 0]))
    model.refit()
    assert np.abs(model.predict(1000 * X[300:])[:, 0] - 50 * np.sin(3 * X[300:, 0])).max() < 1
    assert model.learner == "auto" and model.relevance[0] > 0.9 and model.hints == []
    with pytest.raises(InvalidInputError, match="does not apply to the auto learner"):
        model.init_D = 3
