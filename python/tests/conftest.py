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
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "test/fixtures/reference"
COMMAND = ["node", str(ROOT / "dist/src/cli/main.js")]

for name in [name for name in os.environ if name.startswith("LWPR_")]:
    del os.environ[name]
os.environ["LWPR_COMMAND"] = shlex.join(COMMAND)


def reference_case(name):
    return json.loads(gzip.decompress((REFERENCE / f"{name}.json.gz").read_bytes()))


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


class Server:
    """A service in a process of its own, with the keys "full" and "read"."""

    def __init__(self, folder, *flags):
        self.flags = [
            "--data-dir",
            str(folder),
            "--api-keys",
            "full",
            "--read-keys",
            "read",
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

    def ids(self):
        request = urllib.request.Request(
            f"{self.url}/models", None, {"Authorization": "Bearer full"}
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return [model["id"] for model in json.load(reply)["models"]]


class Proxy:
    """Passes bytes on, and hands each reply of the stream to `change` first."""

    def __init__(self, port, change):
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
                target.sendall(change(data) if data[0] == 0x82 else data)
            target.shutdown(socket.SHUT_RDWR)
        except ConnectionAbortedError:
            target.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass


@pytest.fixture
def serve(tmp_path):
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
        command = [sys.executable, "-u", "-W", "error", "-c", code]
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
