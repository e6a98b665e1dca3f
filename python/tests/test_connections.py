"""Keys, URLs, TLS, and the end of a WebSocket."""

import contextlib
import pickle
import queue
import socket
import ssl
import struct
import subprocess
import threading
import traceback

import pytest
from conftest import Proxy
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_html_repr

from lwpr import LWPR, InvalidInputError, LWPRError, LWPRRegressor

KEY = "s3cret"


def printed(failure):
    """All that Python or a logger may show of an error."""
    lines = traceback.format_exception(failure.type, failure.value, failure.tb)
    return "".join([*lines, repr(failure.value), repr(failure.value.__context__)])


def test_the_white_space_around_a_key_is_no_part_of_it(server, monkeypatch):
    monkeypatch.setenv("LWPR_API_KEY", "full\n")
    for key in (None, "full\n", " full\r\n"):
        with LWPR(1, 1, url=server.url + "\n", api_key=key) as model:
            model.update(0, 2)
            assert model.n_data == 1
    assert server.ids() == []


@pytest.mark.parametrize("key", [f"{KEY}\nother", f"{KEY}\n other", f"{KEY}\0", f"{KEY}€"])
def test_a_key_that_cannot_be_sent_is_not_printed(server, key):
    with pytest.raises(InvalidInputError, match="the key has .* at position 7") as failure:
        LWPR(1, 1, url=server.url, api_key=key)
    assert KEY not in printed(failure)


@pytest.mark.parametrize(
    "url, message",
    [
        ("http://me:{key}@127.0.0.1:{port}", "user or a password.*api_key"),
        ("me:{key}@127.0.0.1:{port}", "user or a password"),
        ("127.0.0.1:{port}/?key={key}", "must be like http"),
        ("http://127.0.0.1:{port}/?key={key}", "LWPR_UNREACHABLE"),
        ("http://127.0.0.1:port", "must be like http"),
        ("http://127.0.0.1:{port}/a b", "must be like http"),
    ],
)
def test_a_key_in_a_url_is_not_printed(url, message):
    with socket.socket() as not_listening, pytest.raises(LWPRError, match=message) as failure:
        not_listening.bind(("127.0.0.1", 0))
        LWPR(id="arm", url=url.format(key=KEY, port=not_listening.getsockname()[1]), retries=0)
    assert KEY not in printed(failure)


def test_an_estimator_does_not_print_its_key():
    estimator = LWPRRegressor(api_key=KEY)
    for one in (estimator, clone(estimator), LWPRRegressor().set_params(api_key=KEY)):
        pipeline = make_pipeline(one)
        shown = [repr(one), repr(pipeline), str(one.get_params()), estimator_html_repr(pipeline)]
        assert all("api_key" in text and KEY not in text for text in shown)
        assert one.api_key == one.get_params()["api_key"] == KEY
        assert type(pickle.loads(pickle.dumps(one)).api_key) is str


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "both.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    names = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ["-keyout", path, "-out", path]
    subprocess.run([*command.split(), *names.split(), *files], check=True, capture_output=True)
    return path


@contextlib.contextmanager
def listening(greet):
    """Gives an https URL, and the list of the connections that it has had."""
    connections = []

    def accept():
        with contextlib.suppress(OSError):
            while True:
                connections.append(listener.accept()[0])
                with contextlib.suppress(OSError), connections[-1] as connection:
                    greet(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"https://127.0.0.1:{listener.getsockname()[1]}", connections


def test_a_certificate_that_is_not_trusted_is_not_retried(certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    with listening(lambda plain: context.wrap_socket(plain, server_side=True)) as (url, seen):
        with pytest.raises(LWPRError, match="CERTIFICATE_VERIFY_FAILED.*LWPR_UNREACHABLE"):
            LWPR(id="arm", url=url, retries=2)
    assert len(seen) == 1


@pytest.mark.parametrize("answer, attempts", [(b"HTTP/1.1 400 Bad Request\r\n\r\n", 1), (b"", 3)])
def test_a_port_without_tls_is_not_retried_but_a_cut_handshake_is(answer, attempts):
    with listening(lambda plain: (plain.recv(1 << 16), plain.sendall(answer))) as (url, seen):
        with pytest.raises(LWPRError, match="LWPR_UNREACHABLE"):
            LWPR(id="arm", url=url, retries=2)
    assert len(seen) == attempts


def test_a_lasting_tls_error_on_the_stream_is_not_retried_and_keeps_the_queue(server, monkeypatch):
    attempts = []

    def refuse(*address):
        attempts.append(address)
        raise ssl.SSLCertVerificationError(1, "certificate has expired")

    def lose_all(reply):
        if not attempts:
            raise ConnectionAbortedError
        return reply

    with LWPR(1, 1, retries=3, url=Proxy(server.port, lose_all).url, api_key="full") as model:
        model.update_nowait(0, 1)
        with monkeypatch.context() as patch, pytest.raises(LWPRError, match="expired [(]LWPR"):
            patch.setattr(socket, "create_connection", refuse)
            model.flush()
        assert len(attempts) == 1 and model.n_data == 1


@pytest.mark.parametrize("payload", [struct.pack("!H", 1001) + b"stopping", b""])
def test_a_close_frame_is_answered_with_its_code(server, payload):
    closes, answers = [bytes([0x88, len(payload)]) + payload], queue.SimpleQueue()

    def note_close(data):
        if data[0] == 0x88:
            answers.put(bytes(byte ^ data[2 + i % 4] for i, byte in enumerate(data[6:])))

    proxy = Proxy(server.port, lambda reply: closes.pop() if closes else reply, note_close)
    with LWPR(1, 1, url=proxy.url, api_key="full") as model:
        model.update(0, 1)
        assert answers.get(timeout=60) == payload[:2] and model.n_data == 1
