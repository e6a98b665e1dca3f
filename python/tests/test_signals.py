"""Calls from a signal handler, and exceptions from one, in the middle of another call."""

import itertools
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from conftest import assert_has_learned, until
from numpy.testing import assert_array_equal

import lwpr
from lwpr import LWPR, DeadlineError

X = np.random.default_rng(1).uniform(-1, 1, (300, 2))
Y = X[:, :1] * X[:, 1:]
PACKAGE = str(Path(lwpr.__file__).parent)


@pytest.fixture(autouse=True)
def restore_the_handler():
    before = signal.getsignal(signal.SIGUSR1)
    yield
    signal.signal(signal.SIGUSR1, before)


def signalled_at(place, handler, action):
    """Runs the action with a signal at its n-th place, and gives False if it has fewer places.

    Python looks for signals when a function starts, and when one that is written in C returns.
    """
    places = itertools.count()

    def profile(frame, event, _):
        # Python ignores an exception in a finaliser, or in a generator that is being discarded.
        is_ignored = frame.f_code.co_name in ("__del__", "<genexpr>", "_frame")
        is_ours = frame.f_code.co_filename.startswith(PACKAGE) and not is_ignored
        if event in ("call", "c_return") and is_ours and next(places) == place:
            signal.raise_signal(signal.SIGUSR1)

    signal.signal(signal.SIGUSR1, lambda *_: handler())
    sys.setprofile(profile)
    try:
        action()
    finally:
        sys.setprofile(None)
    return next(places) > place


def at_every_place(attempt):
    """`attempt` takes a place, and gives False once that is past the last."""
    assert next(place for place in itertools.count() if not attempt(place)) > 20


def during_a_wait(server, handler, action):
    """The service stands still until the handler has started, so the action cannot end before."""
    main = threading.main_thread().ident

    def send():
        until(lambda: sys._current_frames()[main].f_code.co_name == "_wait_until_ready")
        signal.pthread_kill(main, signal.SIGUSR1)

    signal.signal(signal.SIGUSR1, lambda *_: handler())
    with server.stopped():
        threading.Thread(target=send).start()
        return action()


def in_another_thread(action):
    results = []
    thread = threading.Thread(target=lambda: results.append(action()), daemon=True)
    thread.start()
    thread.join(60)
    assert results, "it failed, or waits for a lock that was left held"
    return results[0]


def press_ctrl_c():
    raise KeyboardInterrupt


@pytest.fixture
def model(server):
    with LWPR(2, 1, learner="classic", **server.address) as connected:
        connected.predict(X[0])
        yield connected


def test_a_handler_saves_the_queued_samples_and_learns_after_them(server, model, tmp_path):
    def handler():
        server.process.send_signal(signal.SIGCONT)
        model.write_binary(tmp_path / "m.bin")
        model.update(X[100], Y[100], deadline=60)

    def action():
        for x, y in zip(X[:100], Y):
            model.update_nowait(x, y)
        model.flush()

    during_a_wait(server, handler, action)
    assert_has_learned(LWPR(tmp_path / "m.bin"), X[:100], Y[:100])
    assert_has_learned(model, X[:101], Y[:101])


def test_samples_that_a_handler_leaves_queued_come_before_the_next_call(server, model):
    def handler():
        model.update_nowait(X[1], Y[1], deadline=0)
        with pytest.raises(DeadlineError) as late:
            model.update(X[2], Y[2], deadline=0)
        assert late.value.is_queued
        server.process.send_signal(signal.SIGCONT)

    during_a_wait(server, handler, lambda: (model.update_nowait(X[0], Y[0]), model.flush()))
    model.update(X[3], Y[3])
    assert_has_learned(model, X[:4], Y[:4])


def test_a_refusal_goes_to_the_interrupted_code_once(server, model):
    counts = []

    def handler():
        server.process.send_signal(signal.SIGCONT)
        counts.append(model.n_data)

    def action():
        model.update_nowait(X[0], np.nan)
        model.update_nowait(X[0], Y[0])
        model.flush()

    with pytest.raises(ValueError, match="refused, so .* is NaN"):
        during_a_wait(server, handler, action)
    assert counts == [1] and model.n_data == 1


def test_a_handler_may_close_the_model_and_exit(server):
    model = LWPR(2, 1, learner="classic", **server.address)
    model.predict(X[0])

    def handler():
        server.process.send_signal(signal.SIGCONT)
        model.close()
        sys.exit()

    with pytest.raises(SystemExit):
        during_a_wait(server, handler, lambda: (model.update_nowait(X, Y), model.flush()))
    model.close()
    assert server.ids() == []


@pytest.mark.parametrize("error", [TimeoutError("alarm"), FileNotFoundError(2, "no folder")])
def test_an_error_of_a_handler_is_not_taken_for_a_lost_connection(server, model, error):
    def handler():
        server.process.send_signal(signal.SIGCONT)
        raise error

    with pytest.raises(type(error)) as raised:
        during_a_wait(server, handler, lambda: model.predict(X[0]))
    assert raised.value is error
    assert model.predict(X[0]) == 0


def test_a_handler_may_call_at_every_place():
    model, twin = LWPR(2, 1, learner="classic"), LWPR(2, 1, learner="classic")

    def attempt(place):
        first, second = place % 300, (place + 1) % 300
        model.update_nowait(X[first], Y[first])
        twin.update(X[first], Y[first])
        before = twin.predict(X[:2])
        answers = []

        def handler():
            answers.append(model.step(X[second], Y[second], at=X[:2], deadline=60))

        is_reached = signalled_at(place, handler, lambda: answers.append(model.predict(X[:3])))
        if is_reached:
            twin.update(X[second], Y[second])
            assert_array_equal(answers[0], before)
        assert answers[-1].shape == (3, 1)
        assert_array_equal(model.predict(X[:9]), twin.predict(X[:9]))
        return is_reached

    at_every_place(attempt)


ACTIONS = {
    "predict": lambda model: model.predict(X[0]),
    "update_nowait": lambda model: model.update_nowait(X[0], Y[0]),
    "flush": lambda model: model.flush(),
    "close": lambda model: model.close(),
    "connect": lambda model: (model.close(), model.predict(X[0], deadline=60)),
}


@pytest.mark.parametrize("name", ACTIONS)
def test_ctrl_c_at_every_place_leaves_the_model_usable_and_the_queue_whole(name):
    model = LWPR(2, 1, learner="classic", id=f"interrupted-{name}")

    def attempt(place):
        before = model.n_data
        model.update_nowait(X[0], Y[0])
        try:
            assert not signalled_at(place, press_ctrl_c, lambda: ACTIONS[name](model))
            is_reached = False
        except KeyboardInterrupt:
            is_reached = True
        assert in_another_thread(lambda: model.predict(X[:2], deadline=60)).shape == (2, 1)
        model.flush(deadline=60)
        assert model.n_data - before in ((1, 2) if name == "update_nowait" else (1,))
        return is_reached

    at_every_place(attempt)
    model.delete()


@pytest.mark.parametrize("is_shared", [False, True])
def test_ctrl_c_while_a_model_is_created_holds_up_no_other_thread(server, is_shared):
    def create():
        return LWPR(1, 1, **(server.address if is_shared else {}))

    kept = [create()]

    def attempt(place):
        try:
            return signalled_at(place, press_ctrl_c, lambda: kept.append(create()))
        except KeyboardInterrupt:
            return in_another_thread(create).nIn == 1

    at_every_place(attempt)
    for model in kept:
        model.close()


def test_a_handler_may_create_a_model_while_the_private_service_starts(script, tmp_path):
    code = """
import os, signal, lwpr
signal.signal(signal.SIGUSR1, lambda *_: print(lwpr.LWPR(2, 1, learner="classic").nIn))
wrapper = '''sh -c 'mkdir once 2>&- && kill -USR1 $PPID; exec "$@"' sh '''
os.environ["LWPR_COMMAND"] = wrapper + os.environ["LWPR_COMMAND"]
print(lwpr.LWPR(1, 1).nIn)
"""
    assert script(code, TMPDIR=str(tmp_path)).communicate(timeout=120) == ("2\n1\n", "")
    assert [path.name for path in tmp_path.iterdir()] == ["once"]
