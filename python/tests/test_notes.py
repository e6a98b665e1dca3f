import pickle

from lwpr import LWPR


def test_notes_are_set_pickled_and_cleared():
    model = LWPR(1, 1)
    assert model.notes == []
    model.notes = ["scored 0.1", "on run 3"]
    assert pickle.loads(pickle.dumps(model)).notes == ["scored 0.1", "on run 3"]
    model.notes = []
    assert model.notes == []
