import os
import signal
import socket
import sys

import pytest
from conftest import until

START = """
import atexit, lwpr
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
    assert "npm install --global" in script(code, LWPR_COMMAND="", PATH="").communicate()[1]
    failing = f"{sys.executable} -c 'raise SystemExit(\"too old\")'"
    assert "did not start: too old" in script(code, LWPR_COMMAND=failing).communicate()[1]


def test_its_warnings_reach_the_script(script):
    code = """
import lwpr, numpy
lwpr.LWPR(1, 1, id="arm").update(1000.0 * numpy.arange(300)[:, None], numpy.zeros(300))
input()
"""
    process = script(code)
    assert "model 'arm' ends with this process" in process.stderr.readline()
    assert "covers few of its samples" in process.stderr.readline()
