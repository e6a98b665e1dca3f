"""Teaching without waiting, and deadlines. A stopped service never answers, so nothing is timed."""

import json
import pickle
import resource
import socket
import struct
import threading
import time

import numpy as np
import pytest
from conftest import Proxy, assert_has_learned, until

from lwpr import LWPR, DeadlineError, InvalidInputError, LWPRError

X = np.random.default_rng(1).uniform(-1, 1, (1500, 2))
Y = X[:, :1] * X[:, 1:]


def late(action, *arguments, deadline=0.02, **keywords):
    with pytest.raises(DeadlineError) as failure:
        action(*arguments, deadline=deadline, **keywords)
    return failure.value


def refusal_frame(status, code, message):
    text = json.dumps({"error": {"statusCode": status, "code": code, "message": message}}).encode()
    size = bytes([len(text)]) if len(text) < 126 else struct.pack("!BH", 126, len(text))
    return b"\x81" + size + text


@pytest.fixture
def model(server):
    with LWPR(2, 1, learner="classic", id="arm", **server.address) as connected:
        connected.predict(X[0])
        yield connected


def test_the_queue_is_bounded_and_keeps_its_order(server, model):
    x, y = np.empty(2), np.empty(1)
    with server.stopped():
        for x[:], y[:] in zip(X[:1000], Y):
            model.update_nowait(x, y)
        assert not late(model.update_nowait, X[0], Y[0]).is_queued
        assert not late(model.step, X[0], Y[0]).is_queued
        late(model.flush)
    for row in range(1000, 1500):
        model.update_nowait(X[row], Y[row])
    assert_has_learned(model, X, Y)


def test_other_calls_do_not_overtake_the_queue(server, model, tmp_path):
    other = LWPR(id="arm", **server.address)
    actions = [
        model.flush,
        lambda: model.n_data,
        lambda: pickle.dumps(model),
        lambda: model.write_binary(tmp_path / "m.bin"),
        model.close,
    ]
    for count, action in enumerate(actions, 1):
        # With no time to connect, the samples cannot have left yet.
        model.close()
        with server.stopped():
            model.update_nowait(X[:10], Y[:10], deadline=0)
        action()
        assert other.n_data == 10 * count
    assert LWPR(tmp_path / "m.bin").n_data == 40


def test_the_exit_flushes_and_reports(server, model, script):
    code = """
import lwpr
model = lwpr.LWPR(id="arm")
input("\\n")
for y in (1, float("nan"), 3):
    model.update_nowait([0, 0], y, deadline=0)
print()
"""
    process = script(code, **server.variables)
    process.stdout.readline()
    with server.stopped():
        print(file=process.stdin, flush=True)
        process.stdout.readline()
    _, errors = process.communicate()
    assert "on closing model 'arm'" in errors and "y[0][0] is NaN" in errors
    assert model.n_data == 2


def test_a_forked_process_leaves_the_queue_to_its_parent(server, model, script):
    code = """
import os, sys, lwpr
model = lwpr.LWPR(id="arm")
model.predict([0, 0])
model.update_nowait([0, 0], 1)
if not os.fork():
    model.update_nowait([0, 0], 2)
    sys.exit()
os.wait()
"""
    assert script(code, **server.variables).communicate() == ("", "")
    assert model.n_data == 2


def test_a_refused_sample_is_raised_by_a_later_call_that_does_nothing(server, model):
    with server.stopped():
        for y in (Y[0], np.nan, np.inf):
            model.update_nowait(X[0], y)
    model.step(X[1], Y[1])
    with pytest.raises(InvalidInputError, match=r"earlier call.*1 more.*y\[0\]\[0\] is NaN"):
        model.step(X[2], Y[2])
    assert_has_learned(model, X[:2], Y[:2])

    with server.stopped():
        model.update_nowait(X[0], np.nan)
    with pytest.raises(InvalidInputError, match="is NaN"):
        model.flush()
    model.flush()


def test_a_queued_message_that_is_too_large_is_the_only_one_lost(serve):
    server = serve("--max-body-bytes", "16KiB")
    with LWPR(2, 1, learner="classic", id="arm", **server.address) as model:
        model.predict(X[0])
        with server.stopped():
            for rows in (0, slice(None), 1):
                model.update_nowait(X[rows], Y[rows])
        with pytest.raises(LWPRError, match="earlier call.*--max-body-bytes"):
            model.flush()
        assert_has_learned(model, X[:2], Y[:2])


def test_lost_connections_lose_and_double_nothing(server):
    replies = []

    def lose_some(data):
        replies.append(data)
        if len(replies) in (1, 3, 6, 10):
            raise ConnectionAbortedError
        return data

    with LWPR(
        2, 1, learner="classic", url=Proxy(server.port, lose_some).url, api_key="full"
    ) as model:
        for row, (x, y) in enumerate(zip(X, Y)):
            model.update_nowait(x, y) if row % 100 else model.step(x, y, at=X[0])
        assert_has_learned(model, X, Y)
        assert len(replies) > 10


def test_the_queue_outlasts_the_retries_and_a_restart(server):
    with LWPR(2, 1, learner="classic", id="arm", retries=1, **server.address) as model:
        model.predict(X[0])
        with server.stopped():
            for x, y in zip(X[:100], Y):
                model.update_nowait(x, y)
            server.kill()
        with pytest.raises(LWPRError, match="LWPR_UNREACHABLE"):
            model.flush()
        server.start()
        assert_has_learned(model, X[:100], Y[:100])


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs prlimit")
def test_no_queued_sample_overtakes_one_that_the_disk_refused(server, model):
    model.update(X[:100], Y[:100])
    limits = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    with server.stopped():
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
        for x, y in zip(X[100:120], Y[100:]):
            model.update_nowait(x, y)
    with pytest.raises(LWPRError, match="20 message.*given up.*LWPR_DISK_FULL"):
        model.flush()
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, limits)
    model.update_nowait(X[100:120], Y[100:120])
    assert_has_learned(model, X[:120], Y[:120])


def test_a_deleted_model_gives_the_queue_up(server):
    model = LWPR(2, 1, learner="classic", id="arm", **server.address)
    LWPR(id="arm", **server.address).delete()
    with server.stopped():
        model.update_nowait(X[0], Y[0], deadline=0)
    with pytest.raises(LWPRError, match="no model.*given up"):
        model.flush()
    model.flush()


def test_a_late_call_is_learned_once_and_its_reply_is_passed_over(server, model):
    model.update(X[:100], Y[:100])
    with server.stopped():
        error = late(model.step, X[100], Y[100], at=X[:3])
        assert isinstance(error, TimeoutError) and error.is_queued
        assert "the deadline passed" in str(error)
        loaded = pickle.loads(pickle.dumps(error))
        assert (str(loaded), loaded.status, loaded.is_queued) == (str(error), 408, True)
        assert not late(model.predict_full, X[:50]).is_queued
        assert not late(model.predict, [np.nan, 0], deadline=-1).is_queued
        assert late(model.update, X[101], Y[101], deadline=0).is_queued
    assert_has_learned(model, X[:102], Y[:102])


def test_a_deadline_bounds_sending(server, model):
    # This is more than the system's buffers take, so the call ends in the middle of a message.
    x, y = np.tile(X, (400, 1)), np.tile(Y, (400, 1))
    with server.stopped():
        assert late(model.update, x, y, deadline=0.3).is_queued
        assert not late(model.update, X[0], Y[0]).is_queued
    assert_has_learned(model, x, y)


def test_a_deadline_bounds_connecting_and_retries(server):
    with LWPR(2, 1, learner="classic", id="arm", retries=1000, **server.address) as model:
        with server.stopped():
            assert late(model.step, X[0], Y[0]).is_queued
        model.flush()
        server.kill()
        assert "not connected" in str(late(model.step, X[1], Y[1], deadline=0.3))
        server.start()

        def is_answered():
            try:
                return model.predict(X[0], deadline=0.005).size
            except DeadlineError:
                return False

        until(is_answered)
        assert_has_learned(model, X[:2], Y[:2])


def test_a_deadline_bounds_the_look_up_of_a_name(server, monkeypatch):
    may_answer, look_up = threading.Event(), socket.getaddrinfo
    with LWPR(2, 1, learner="classic", **server.address) as model:
        monkeypatch.setattr(socket, "getaddrinfo", lambda *a: may_answer.wait() and look_up(*a))
        assert late(model.update, X[0], Y[0]).is_queued
        may_answer.set()
        assert model.n_data == 1


def test_a_deadline_bounds_the_wait_for_another_thread(server, model):
    with server.stopped():
        other = threading.Thread(target=model.update, args=(X[0], Y[0]))
        other.start()
        until(lambda: "another thread" in str(late(model.predict, X[0])))
        assert not late(model.update, X[1], Y[1]).is_queued
    other.join()
    assert_has_learned(model, X[:1], Y[:1])


@pytest.mark.parametrize("deadline", [0.1, 0.001, 0])
def test_a_timeout_counts_across_calls_with_deadlines(server, deadline):
    with LWPR(2, 1, learner="classic", id="arm", timeout=1, retries=0, **server.address) as model:
        model.predict(X[0])
        with server.stopped(), pytest.raises(LWPRError, match="timed out.*LWPR_UNREACHABLE"):
            for _ in range(40):
                try:
                    model.predict(X[0], deadline=deadline)
                except DeadlineError:
                    time.sleep(0.05)


def test_a_pause_between_calls_is_no_timeout(server):
    with LWPR(2, 1, learner="classic", id="arm", timeout=1, retries=0, **server.address) as model:
        for call in (model.update_nowait, model.update, model.update):
            call(X[0], Y[0])
            time.sleep(1.1)
        assert model.n_data == 3


def test_closing_gives_up_at_its_deadline(server, model):
    with server.stopped():
        model.update_nowait(X[0], Y[0])
        with pytest.raises(LWPRError, match="deadline passed.*given up"):
            model.close(deadline=0.02)
        model.close()


@pytest.mark.parametrize("deadline", [np.nan, "1", time.time()], ids=["NaN", "text", "clock"])
def test_a_deadline_is_a_number_of_seconds(deadline):
    with pytest.raises(InvalidInputError, match="deadline is"):
        LWPR(2, 1, learner="classic").update(X[0], Y[0], deadline=deadline)


def test_a_service_that_is_too_old_for_at_is_named(server):
    # This is the answer of release 0.2.
    message = "op is 4; it must be a whole number, at least 1 and at most 3"
    proxy = Proxy(server.port, lambda _: refusal_frame(400, "LWPR_INVALID_INPUT", message))
    with LWPR(2, 1, learner="classic", url=proxy.url, api_key="full") as model:
        with pytest.raises(InvalidInputError, match="too old for a step with at"):
            model.step(X[0], Y[0], at=X[1])
