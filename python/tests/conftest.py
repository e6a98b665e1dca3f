import contextlib
import gzip
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lwpr import LWPR

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "test/fixtures/reference"
COMMAND = ["node", str(ROOT / "dist/src/cli/main.js")]
# From 3.12 on, Python warns of a fork while any other thread runs, such as one of NumPy's.
WARNINGS = ["-W", "error", "-W", "ignore:This process:DeprecationWarning"]

for name in [name for name in os.environ if name.startswith("LWPR_")]:
    del os.environ[name]
# Without it, scikit-learn skips one of its estimator checks.
os.environ["SCIPY_ARRAY_API"] = "1"
os.environ["LWPR_COMMAND"] = shlex.join(COMMAND)


def reference_case(name):
    return json.loads(gzip.decompress((REFERENCE / f"{name}.json.gz").read_bytes()))


def assert_has_learned(model, x, y):
    """Learning depends on the order, so equal predictions show that too."""
    twin = LWPR(model.nIn, model.nOut, learner=model.learner)
    twin.update(x, y)
    queries = np.random.default_rng(1).uniform(-1, 1, (50, model.nIn))
    assert_array_equal(model.predict(queries), twin.predict(queries))
    assert model.n_data == len(x)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


class Server:
    """A service in a process of its own, with the keys "full", "read" and "predict"."""

    def __init__(self, folder, *flags):
        self.flags = [
            "--data-dir",
            str(folder),
            "--api-keys",
            "full",
            "--read-keys",
            "read",
            "--predict-keys",
            "predict",
            *flags,
        ]
        self.log = folder.with_suffix(".log")
        self.port = 0
        self.start()

    def start(self):
        with open(self.log, "w") as log:
            self.process = subprocess.Popen(
                [*COMMAND, "serve", "--port", str(self.port), *self.flags], stdout=log
            )
        until(lambda: "listening on" in self.log.read_text())
        self.url = self.log.read_text().split("listening on ")[1].split('"')[0]
        self.port = int(self.url.rsplit(":", 1)[1])
        self.address = {"url": self.url, "api_key": "full"}
        self.variables = {"LWPR_URL": self.url, "LWPR_API_KEY": "full"}

    def kill(self):
        self.process.kill()
        self.process.wait()

    @contextlib.contextmanager
    def stopped(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def request(self, method, path):
        headers = {"Authorization": "Bearer full"}
        request = urllib.request.Request(self.url + path, None, headers, method=method)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return reply.read()

    def ids(self):
        return [model["id"] for model in json.loads(self.request("GET", "/models"))["models"]]


class Proxy:
    """Passes bytes on. Each reply of the stream goes through `change`, and `watch` sees all."""

    def __init__(self, port, change, watch=lambda data: None):
        self.watch = watch
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.accept, args=(port, change), daemon=True).start()

    def accept(self, port, change):
        while True:
            client = self.listener.accept()[0]
            server = socket.create_connection(("127.0.0.1", port))
            for ends in [(client, server, bytes), (server, client, change)]:
                threading.Thread(target=self.relay, args=ends, daemon=True).start()

    def relay(self, source, target, change):
        try:
            while data := source.recv(1 << 16):
                self.watch(data)
                target.sendall(change(data) if data[0] == 0x82 else data)
            target.shutdown(socket.SHUT_RDWR)
        except ConnectionAbortedError:
            target.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass


@pytest.fixture(scope="session")
def common_server(tmp_path_factory):
    """Starting a service takes longer than most tests do."""
    started = Server(tmp_path_factory.mktemp("common") / "data")
    yield started
    started.kill()


@pytest.fixture
def server(common_server):
    """A running service with no models. A test may stop or kill it."""
    yield common_server
    if common_server.process.poll() is not None:
        common_server.start()
    for id in common_server.ids():
        # The garbage collector may delete an unnamed one first.
        with contextlib.suppress(urllib.error.HTTPError):
            common_server.request("DELETE", f"/models/{id}")


@pytest.fixture
def serve(tmp_path):
    """Starts services with flags of their own."""
    servers = []

    def start(*flags):
        servers.append(Server(tmp_path / f"data{len(servers)}", *flags))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture
def script(tmp_path):
    """Starts some Python code as a process, which ends with the test at the latest."""
    processes = []

    def start(code, **variables):
        environment = {**os.environ, "PYTHONPATH": str(ROOT / "python"), **variables}
        pipes = {name: subprocess.PIPE for name in ("stdin", "stdout", "stderr")}
        command = [sys.executable, "-u", *WARNINGS, "-c", code]
        processes.append(
            subprocess.Popen(
                command, env=environment, cwd=tmp_path, text=True, start_new_session=True, **pipes
            )
        )
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()
