import copy
import pickle
import threading

import numpy as np
import pytest
from conftest import Proxy, until
from numpy.testing import assert_array_equal

from lwpr import LWPR, InvalidInputError, LWPRError

X = np.random.default_rng(1).uniform(-1, 1, (300, 2))
Y = X[:, :1] * X[:, 1:]


def code_of(action):
    with pytest.raises(LWPRError) as refusal:
        action()
    return refusal.value.code


def test_processes_share_a_named_model(server, script):
    code = "from lwpr import *; m = LWPR(2, 1, id='arm', w_gen=0.2)\n"
    code += "for i in range(100): m.update([i / 100, 0], 1)"
    for process in [script(code, **server.variables) for _ in range(3)]:
        assert process.communicate() == ("", "")
    model = LWPR(id="arm", **server.address)
    assert (model.n_data, model.w_gen, model.nIn) == (300, 0.2, 2)
    with pytest.raises(InvalidInputError, match="exists with 2 inputs"):
        LWPR(3, 1, id="arm", **server.address)
    assert (
        code_of(lambda: LWPR(2, 1, id="arm", learner="auto", **server.address))
        == "LWPR_SETTING_LOCKED"
    )
    assert code_of(lambda: LWPR(id="leg", **server.address)) == "LWPR_MODEL_NOT_FOUND"

    pickled = pickle.dumps(model)
    assert b"full" not in pickled
    code = f"import pickle; pickle.loads({pickled!r}).update([0, 0], 1)"
    assert script(code, LWPR_API_KEY="full").communicate() == ("", "")
    assert model.n_data == 301
    model.close()
    assert server.ids() == ["arm"]
    model.delete()
    assert server.ids() == []


def test_a_file_does_not_replace_a_named_model(server, tmp_path):
    address = server.address
    LWPR(2, 1, id="arm", **address).write_binary(tmp_path / "m.bin")
    assert code_of(lambda: LWPR(tmp_path / "m.bin", id="arm", **address)) == "LWPR_MODEL_EXISTS"


def test_keys_and_limits(serve):
    server = serve("--max-body-bytes", "64KiB")
    assert code_of(lambda: LWPR(2, 1, url=server.url)) == "LWPR_UNAUTHORIZED"
    model = LWPR(2, 1, id="arm", **server.address)
    reader = LWPR(id="arm", url=server.url, api_key="read")
    assert code_of(lambda: reader.step(X[0], Y[0])) == "LWPR_READ_ONLY"
    assert reader.predict(X[0]) == 0
    assert code_of(lambda: model.update(X.repeat(20, 0), Y.repeat(20, 0))) == "LWPR_TOO_LARGE"
    model.update(X, Y)
    assert reader.n_data == 300
    with pytest.raises(InvalidInputError, match="must be like http"):
        LWPR(2, 1, url="localhost:8080")


def test_a_key_that_may_only_predict(server, tmp_path):
    model = LWPR(2, 1, id="arm", **server.address)
    model.update(X, Y)
    robot = LWPR(id="arm", url=server.url, api_key="predict", source=model.source)
    assert (robot.nIn, robot.nOut) == (2, 1)
    assert robot.predict(X[0]) == model.predict(X[0])
    robot.write_predictor(tmp_path / "arm.predictor")
    for refused in (
        lambda: robot.update(X[0], Y[0]),
        lambda: robot.n_data,
        lambda: robot.write_binary(tmp_path / "arm.bin"),
        lambda: LWPR(id="arm", url=server.url, api_key="predict", name="mine"),
    ):
        assert code_of(refused) == "LWPR_READ_ONLY"


def test_unnamed_models_are_deleted(server):
    joints = [LWPR(2, 1, **server.address) for _ in range(7)]
    joints.append(copy.copy(joints[0]))
    assert len(server.ids()) == 8
    del joints[2:]
    with joints[1]:
        assert len(server.ids()) == 2
    assert server.ids() == [joints[0].id]


@pytest.mark.parametrize("is_killed", [False, True])
def test_unnamed_models_end_with_their_process(server, script, is_killed):
    code = "import lwpr; m = [lwpr.LWPR(2, 1, id=i) for i in (None, 'kept', None)]; input('\\n')"
    process = script(code, **server.variables)
    process.stdout.readline()
    assert len(server.ids()) == 3
    if is_killed:
        process.kill()
        until(lambda: len(server.ids()) == 1)
    else:
        assert process.communicate("\n") == ("", "")
    assert server.ids() == ["kept"]


def test_a_forked_process_teaches_the_same_model(server, script):
    code = """
import os, sys, lwpr
model = lwpr.LWPR(1, 1)
model.update(0, 0)
child = os.fork()
for i in range(200):
    model.update(i / 200, bool(child))
    model.nIn, model.n_data
if not child:
    sys.exit()
os.wait()
print(model.n_data)
"""
    for variables in ({}, server.variables):
        assert script(code, **variables).communicate() == ("401\n", "")


def test_a_restart_loses_and_repeats_nothing(server):
    model, twin = LWPR(2, 1, **server.address), LWPR(2, 1)
    model.update(X[:100], Y[:100])
    server.kill()
    restart = threading.Thread(target=server.start)
    restart.start()
    model.update(X[100:], Y[100:])
    restart.join()
    twin.update(X, Y)
    assert model.n_data == 300
    assert_array_equal(model.predict(X), twin.predict(X))

    impatient = LWPR(id=model.id, retries=0, **server.address)
    model.close()
    server.kill()
    assert code_of(lambda: impatient.predict(X)) == "LWPR_UNREACHABLE"


def test_an_update_whose_reply_is_lost_is_learned_once(server):
    replies = []

    def lose_some(data):
        replies.append(data)
        if len(replies) % 40 == 0:
            raise ConnectionAbortedError
        return data

    model = LWPR(2, 1, url=Proxy(server.port, lose_some).url, api_key="full", init_D=1)
    twin = LWPR(2, 1, init_D=1)
    for x, y in zip(X, Y):
        np.testing.assert_allclose(model.update_maxw(x, y), twin.update_maxw(x, y), atol=0.05)
    assert model.n_data == 300 and len(replies) > 310
    assert_array_equal(model.predict(X[:20]), twin.predict(X[:20]))
    model.close()


def test_a_batch_goes_on_where_its_connection_was_lost(server):
    replies = []

    def lose_some(data):
        replies.append(data)
        if len(replies) in (2, 5):
            raise ConnectionAbortedError
        return data

    x, y = np.tile(X, (300, 1)), np.tile(Y, (300, 1))
    twin = LWPR(2, 1, init_D=1)
    with LWPR(2, 1, url=Proxy(server.port, lose_some).url, api_key="full", init_D=1) as model:
        assert model.update(x, y).shape == twin.update(x, y).shape
        assert model.n_data == len(x) and len(replies) > 5
        assert_array_equal(model.predict(X), twin.predict(X))


def test_a_named_model_takes_large_batches(server):
    x = np.tile(X, (2000, 1))
    model = LWPR(2, 1, id="arm", init_D=1, **server.address)
    model.update(x, np.tile(Y, (2000, 1)))
    assert_array_equal(model.predict_J(x)[1][-300:], model.predict_J(X)[1])
    assert model.n_data == len(x)


def test_a_message_of_several_pieces_may_come_from_any_layout(server):
    x, y = np.tile(X, (50, 1)), np.tile(Y, (50, 1))
    model = LWPR(2, 1, id="arm", init_D=1, **server.address)
    assert_array_equal(model.update(np.asfortranarray(x), y), LWPR(2, 1, init_D=1).update(x, y))
    expected = np.tile(model.predict(X), (50, 1))
    assert_array_equal(model.predict(np.asfortranarray(x)), expected)
    assert_array_equal(model.predict(x[::-1]), expected[::-1])
    assert_array_equal(model.predict(x.repeat(2, axis=1)[:, ::2]), expected)
    assert_array_equal(model.predict(np.asfortranarray(X)[7]), expected[7])


def test_a_reply_may_come_in_several_frames_around_a_ping(server):
    def split(frame):
        payload = frame[2:]
        return (
            b"\x02\x05" + payload[:5] + b"\x89\x01p" + bytes([0x80, len(payload) - 5]) + payload[5:]
        )

    with LWPR(2, 1, url=Proxy(server.port, split).url, api_key="full", init_D=1) as model:
        twin = LWPR(2, 1, init_D=1)
        assert_array_equal([*map(model.step, X[:30], Y)], [*map(twin.step, X[:30], Y)])


@pytest.mark.parametrize("is_frozen, name", [(True, "python"), (False, "app"), (False, None)])
def test_an_app_that_holds_python_is_not_started_again(server, script, is_frozen, name):
    code = f"""
import sys, lwpr
sys.frozen, sys.executable = {is_frozen}, {name and f"./{name}"!r}
sys.addaudithook(lambda event, details: event == "subprocess.Popen" and print(details))
model = lwpr.LWPR(1, 1)
print(model.n_data)
"""
    assert script(code, **server.variables).communicate() == ("0\n", "")
    assert server.ids() == []
