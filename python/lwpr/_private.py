"""The service that this process starts for itself, when it is given no URL."""

from __future__ import annotations

import atexit
import json
import logging
import os
import secrets
import shlex
import shutil
import subprocess
import threading
from typing import IO

from ._errors import unreachable

log = logging.getLogger("lwpr")

_FLAGS = "serve --temporary --host 127.0.0.1 --port 0 --sync interval --log-format json".split()
#: The user's other LWPR_ variables are meant for another service, and might expose this one.
_VARIABLES_PASSED_ON = ("LWPR_MAX_", "LWPR_MEMORY_BUDGET", "LWPR_NUM_THREADS")
#: A script's own models need no protection from the script.
_LIMITS = {"LWPR_MAX_INPUTS": "1024", "LWPR_MAX_OUTPUTS": "4096", "LWPR_MAX_FILE_BYTES": "1024GiB"}
_LISTENING = "listening on "
_PINO_WARNING = 40
_STOP_SECONDS = 5


def _command() -> list[str]:
    words = shlex.split(os.environ.get("LWPR_COMMAND") or "lwpr", posix=os.name == "posix")
    program = shutil.which(words[0])
    if program:
        return [program, *words[1:], *_FLAGS]
    raise unreachable(
        f"there is no service to use, and the command {words[0]!r} was not found to start one. "
        "With Node 20.20 or later, install it from a clone of the LWPR service: "
        "npm pack && npm install --global ./lwpr-service-*.tgz. "
        "Or name a running service with LWPR_URL, or another command with LWPR_COMMAND"
    )


def _entry_in(line: bytes) -> dict[str, object]:
    try:
        return dict(json.loads(line))
    except (ValueError, TypeError):
        return {"level": _PINO_WARNING, "msg": line.decode(errors="replace").strip()}


def _pass_on_warnings(output: IO[bytes]) -> None:
    with output:
        for entry in map(_entry_in, output):
            level, hints = entry.get("level"), entry.get("hints")
            if isinstance(level, int) and level >= _PINO_WARNING:
                advice = hints if isinstance(hints, list) else []
                log.warning("lwpr: %s", "; ".join([str(entry.get("msg")), *advice]))


class PrivateService:
    """It stops when its standard input ends, and so also when this process is killed."""

    def __init__(self) -> None:
        # Other users of the machine can reach its port, so it has a key.
        self.api_key = secrets.token_hex(16)
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("LWPR_") or name.startswith(_VARIABLES_PASSED_ON)
        }
        self._owner = os.getpid()
        self._process = subprocess.Popen(
            _command(),
            env={**_LIMITS, **inherited, "LWPR_API_KEYS": self.api_key},
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # A script may catch Ctrl-C to save its model, so the signal must not reach the service.
            start_new_session=True,
        )
        output = self._process.stdout
        assert output
        try:
            self.url = self._await_url(output)
        except BaseException:
            output.close()
            self.stop()
            raise
        threading.Thread(target=_pass_on_warnings, args=(output,), daemon=True).start()

    @staticmethod
    def _await_url(output: IO[bytes]) -> str:
        said: list[str] = []
        for entry in map(_entry_in, output):
            message = str(entry.get("msg"))
            if message.startswith(_LISTENING):
                return message[len(_LISTENING) :]
            said.append(message)
        raise unreachable(f"lwpr serve did not start: {' '.join(said[-10:])}")

    @property
    def has_ended(self) -> bool:
        return self._owner == os.getpid() and self._process.poll() is not None

    def stop(self) -> None:
        if self._owner != os.getpid() or not self._process.stdin:
            return
        # A forked process may hold the pipe open, and a wrapper script may not pass a signal on.
        self._process.stdin.close()
        self._process.terminate()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()


_lock = threading.Lock()
_running: PrivateService | None = None


def private_service() -> PrivateService:
    global _running
    with _lock:
        if not _running or _running.has_ended:
            _running = PrivateService()
        return _running


# It is registered on import, so that a script's own exit handlers run before it.
@atexit.register
def _stop() -> None:
    if _running:
        _running.stop()
