import os
import re
import signal
import socket
import sys

import pytest
from conftest import until

START = """
import atexit, signal, lwpr
# A job in the background of a shell starts with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
model = lwpr.LWPR(1, 1)
model.update(0, 0)
atexit.register(lambda: print(model.n_data))
try:
    print(model._remote.service.url)
    input()
except KeyboardInterrupt:
    model.update(0, 0)
"""


def is_listening(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(url.rsplit(":", 1)[1]))) == 0


@pytest.mark.parametrize(
    "end, output", [(None, "1\n"), (signal.SIGINT, "2\n"), (signal.SIGKILL, "")]
)
def test_it_ends_with_the_script_and_leaves_no_files(script, tmp_path, end, output):
    # These are meant for another service.
    process = script(START, TMPDIR=str(tmp_path), LWPR_DATA_DIR="data", LWPR_HOST="0.0.0.0")
    url = process.stdout.readline()
    assert url.startswith("http://127.0.0.1:") and is_listening(url) and os.listdir(tmp_path)
    if end:
        os.killpg(process.pid, end)
        process.wait()
    assert process.communicate("\n") == (output, "")
    if end == signal.SIGKILL:
        until(lambda: not os.listdir(tmp_path) and not is_listening(url))
    assert not os.listdir(tmp_path) and not is_listening(url)


def test_others_need_its_key(script):
    url = script(START).stdout.readline().strip()
    errors = script("import lwpr; lwpr.LWPR(1, 1)", LWPR_URL=url).communicate()[1]
    assert "LWPR_UNAUTHORIZED" in errors


def test_a_command_that_is_missing_or_fails_is_explained(script):
    code = "import lwpr; lwpr.LWPR(1, 1)"
    advice = script(code, LWPR_COMMAND="", PATH="").communicate()[1]
    assert "npm install --global ./" in advice and 'LWPR_COMMAND="node /' in advice
    failing = f"{sys.executable} -c 'raise SystemExit(\"too old\")'"
    assert "did not start: too old" in script(code, LWPR_COMMAND=failing).communicate()[1]


@pytest.mark.parametrize(
    "command, message",
    [
        (" ", "the command 'lwpr' was not found"),
        ('"node', "LWPR_COMMAND cannot be read: No closing quotation"),
        ("./empty", "./empty could not be started: .*Exec format error"),
    ],
)
def test_a_bad_command_is_named(script, tmp_path, command, message):
    (tmp_path / "empty").touch(0o755)
    errors = script("import lwpr; lwpr.LWPR(1, 1)", LWPR_COMMAND=command, PATH="").communicate()[1]
    assert re.search(f"LWPRError: .*{message}", errors)


DAEMON = """
import os, sys, lwpr
model = lwpr.LWPR(1, 1)
model.update(0, 2)
print(model._remote.service.url)
if os.fork():
    {end}
"""


def daemon_of(script, tmp_path, end, code):
    """The daemon waits in `input` until its parent has ended. Gives the first service's URL too."""
    process = script(DAEMON.format(end=end) + code, TMPDIR=str(tmp_path))
    url = process.stdout.readline()
    assert process.wait() == 0
    return process, url


def test_it_lasts_while_a_daemon_uses_it(script, tmp_path):
    code = "import copy; input(); model.update(0, 2); print(model.n_data, copy.copy(model).n_data)"
    process, url = daemon_of(script, tmp_path, "sys.exit()", code)
    assert process.communicate("\n") == ("2 2\n", "")
    until(lambda: not os.listdir(tmp_path) and not is_listening(url))


def test_a_daemon_that_closes_all_files_gets_another(script, tmp_path):
    code = """
os.closerange(3, 256)
files = [open(os.devnull) for _ in range(20)]
input()
print(lwpr.LWPR(3, 1).nIn)
try:
    model.predict(0)
except lwpr.LWPRError as error:
    print(error)
for file in files:
    file.close()
"""
    process, url = daemon_of(script, tmp_path, "os._exit(0)", code)
    until(lambda: not is_listening(url))
    output, errors = process.communicate("\n")
    assert errors == "" and re.match(r"3\n.*private service", output)
    assert not os.listdir(tmp_path)


def test_a_forked_process_gets_another_if_it_has_ended(script):
    code = """
import os, lwpr
lwpr.LWPR(1, 1)
process = lwpr._private.private_service()._process
if not os.fork():
    input()
    print(lwpr.LWPR(1, 1).n_data)
else:
    process.terminate()
    print(process.wait())
"""
    process = script(code)
    assert process.stdout.readline() == "0\n"
    assert process.communicate("\n") == ("0\n", "")


def test_its_warnings_reach_the_script(script):
    code = """
import lwpr, numpy
model = lwpr.LWPR(1, 1, id="arm", learner="classic")
model.update(1000.0 * numpy.arange(300)[:, None], numpy.zeros(300))
input()
"""
    process = script(code)
    assert "model 'arm' ends with this process" in process.stderr.readline()
    assert "covers few of its samples" in process.stderr.readline()
