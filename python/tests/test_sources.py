"""Who a model object teaches and asks as."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lwpr import LWPR, InvalidInputError, LWPRRegressor

X = 1.5 * np.sin(np.outer(np.arange(430), [0.11, 0.173]))
Y = np.sin(2 * X[:, :1] + X[:, 1:])


def counts(model):
    return [(source.name, source.n_data) for source in model.sources]


def teach_with_a_load_at_the_end(model):
    model.update(X[:400], Y[:400])
    model.update(X[400:], Y[400:] + 0.3)
    return model


@pytest.mark.parametrize("name", ["", "left arm", "a" * 65, "bräu", "a\n", 7, b"a"])
def test_a_bad_name_is_refused_before_a_model_is_made(server, name):
    with pytest.raises(InvalidInputError, match="source is .*; it must be a name of 1 to 64"):
        LWPR(2, 1, id="arm", source=name, **server.address)
    assert server.ids() == []


def test_each_object_is_a_source_also_after_reconnecting(server):
    names = [None, None, "me@host:/left_arm"]
    models = [LWPR(2, 1, id="arm", source=name, **server.address) for name in names]
    for model in models:
        model.update(X[:10], Y[:10])
        model.update_nowait(X[10], Y[10])
        model.flush()
    server.kill()
    server.start()
    for model in models:
        model.step(X[11], Y[11])
        model.close()
        model.step(X[12], Y[12], at=X[13])
    assert models[2].source == names[2]
    assert counts(models[0]) == [(model.source, 13) for model in reversed(models)]
    assert models[0].sources[0].recent_rmse.shape == (1,)
    assert f"source {names[2]}: 13 samples" in str(models[0])


def test_another_object_predicts_the_same_under_the_same_name(server):
    teacher = teach_with_a_load_at_the_end(LWPR(2, 1, id="arm", **server.address))
    same = LWPR(id="arm", source=teacher.source, **server.address)
    assert same.predict(X[-1]) == teacher.predict(X[-1])
    assert LWPR(id="arm", **server.address).predict(X[-1]) != teacher.predict(X[-1])


def test_a_classic_model_ignores_it():
    model = LWPR(2, 1, learner="classic", source="left")
    model.update(X, Y)
    assert model.n_data == len(X) and model.sources is None


def test_an_independent_copy_keeps_the_source():
    model = teach_with_a_load_at_the_end(LWPR(2, 1))
    for twin in (copy.copy(model), copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        assert_array_equal(twin.predict(X), model.predict(X))
        twin.update(X[0], Y[0])
        assert counts(twin) == [(model.source, len(X) + 1)]


def test_a_pickle_of_the_name_is_another_source_unless_it_names_one(server, monkeypatch):
    monkeypatch.setenv("LWPR_API_KEY", "full")
    own, named = (LWPR(2, 1, id="arm", source=name, url=server.url) for name in (None, "left"))
    assert pickle.loads(pickle.dumps(own)).source != own.source
    assert pickle.loads(pickle.dumps(named)).source == "left"


def test_a_fork_is_another_source_unless_it_names_one(server, script):
    code = """
import os
from lwpr import LWPR
models = [LWPR(1, 1, id="arm"), LWPR(id="arm", source="left")]
def teach():
    for model in models:
        model.update(0, 1)
teach()
if not os.fork():
    teach()
    os._exit(0)
os.wait()
teach()
print([source.n_data for source in models[0].sources])
"""
    assert script(code, **server.variables).communicate() == ("[3, 2, 1]\n", "")


def test_the_estimator_is_reproducible_and_fits_the_lasting_part(tmp_path):
    files = [tmp_path / "a.bin", tmp_path / "b.bin"]
    for file in files:
        estimator = LWPRRegressor().fit(X, Y)
        estimator.model_.write_binary(file)
    assert files[0].read_bytes() == files[1].read_bytes()
    assert_array_equal(estimator.predict(X), LWPR(files[0]).predict(X, 0.001))
    loaded = pickle.loads(pickle.dumps(estimator.partial_fit(X[:10], Y[:10] + 0.3)))
    assert_array_equal(loaded.predict(X), estimator.predict(X))
    assert counts(loaded.model_) == [("scikit-learn", 10), ("scikit-learn-fit", len(X))]
