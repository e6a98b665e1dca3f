"""The service that this process starts for itself, when it is given no URL."""

from __future__ import annotations

import atexit
import json
import logging
import os
import secrets
import select
import shutil
import subprocess
import threading
from typing import IO, Callable

from ._errors import unreachable
from ._locks import Lock
from ._processes import let_outlive, split_command, start_detached

log = logging.getLogger("lwpr")

_FLAGS = "serve --temporary --host 127.0.0.1 --port 0 --sync interval --log-format json".split()
#: The user's other LWPR_ variables are meant for another service, and might expose this one.
_VARIABLES_PASSED_ON = ("LWPR_MAX_", "LWPR_MEMORY_BUDGET", "LWPR_NUM_THREADS")
#: Generous limits, since the only client is the script itself.
_LIMITS = {"LWPR_MAX_INPUTS": "1024", "LWPR_MAX_OUTPUTS": "4096", "LWPR_MAX_FILE_BYTES": "1024GiB"}
_LISTENING = "listening on "
_PINO_WARNING = 40
_STOP_SECONDS = 5


def _command() -> list[str]:
    try:
        words = split_command(os.environ.get("LWPR_COMMAND", "")) or ["lwpr"]
    except ValueError as error:
        raise unreachable(f"LWPR_COMMAND cannot be read: {error}") from None
    program = shutil.which(words[0])
    if program:
        return [program, *words[1:], *_FLAGS]
    raise unreachable(
        f"there is no service to use, and the command {words[0]!r} was not found to start one. "
        "With Node 20.20 or later, install it from a clone of the LWPR service: "
        "npm pack && npm install --global ./lwpr-service-*.tgz. "
        "Or name a running service with LWPR_URL, or a built clone with "
        'LWPR_COMMAND="node /path/to/clone/dist/src/cli/main.js"'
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


def _start_process(api_key: str, stdin: int) -> subprocess.Popen[bytes]:
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("LWPR_") or name.startswith(_VARIABLES_PASSED_ON)
    }
    command = _command()
    try:
        return start_detached(
            command,
            env={**_LIMITS, **inherited, "LWPR_API_KEYS": api_key},
            bufsize=0,
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        raise unreachable(f"{command[0]} could not be started: {error}") from error


class PrivateService:
    """It stops when its standard input ends: when this process and its forks have all ended."""

    def __init__(self) -> None:
        # Other users of the machine can reach its port, so it has a key.
        self.api_key = secrets.token_hex(16)
        self._owner = os.getpid()
        self._has_forks = False
        # A raw descriptor, since a file object would close it when collected. By then a script that
        # has become a daemon may have reused the number.
        theirs, self._input = os.pipe()
        self._input_status = os.fstat(self._input)
        try:
            self._process = _start_process(self.api_key, theirs)
        except BaseException:
            os.close(self._input)
            raise
        finally:
            os.close(theirs)
        assert self._process.stdout
        self._output = self._process.stdout
        try:
            self.url = self._await_url(self._output)
        except BaseException:
            self._output.close()
            self.stop()
            raise
        threading.Thread(target=_pass_on_warnings, args=(self._output,), daemon=True).start()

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
    def is_usable(self) -> bool:
        """Whether it runs, and will for as long as this process does."""
        if self._owner == os.getpid():
            return self._process.poll() is None
        if not self._holds_input():
            return False
        # A pipe reports an error once its reader has gone.
        poll = select.poll()
        poll.register(self._input, select.POLLERR)
        return not poll.poll(0)

    def _holds_input(self) -> bool:
        """A daemon may have closed all its descriptors, and opened other files under them."""
        try:
            return os.path.samestat(os.fstat(self._input), self._input_status)
        except OSError:
            return False

    def note_fork(self) -> None:
        self._has_forks = True

    def leave_output_to_parent(self) -> None:
        """Once the parent has ended, a pipe that is open but never read would stall the service."""
        self._output.close()

    def stop(self) -> None:
        """Stops the service by closing its input. On Windows a signal would skip its clean-up."""
        if self._holds_input():
            os.close(self._input)
        if self._has_forks or self._owner != os.getpid():
            let_outlive(self._process)
            return
        for end in (self._process.terminate, self._process.kill):
            try:
                self._process.wait(_STOP_SECONDS)
                return
            except subprocess.TimeoutExpired:
                end()


_lock = Lock()
#: The last is the one in use. Earlier ones have ended, or raced with a signal handler's.
_started: list[PrivateService] = []


def private_service() -> PrivateService:
    def find_or_start() -> PrivateService:
        if not _started or not _started[-1].is_usable:
            _started.append(PrivateService())
        return _started[-1]

    return _lock.run(find_or_start)


def _for_all(action: Callable[[PrivateService], None]) -> None:
    for service in _started:
        action(service)


# It is registered on import, so that a script's own exit handlers run before it.
atexit.register(_for_all, PrivateService.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _for_all(PrivateService.note_fork),
        after_in_child=lambda: _for_all(PrivateService.leave_output_to_parent),
    )
