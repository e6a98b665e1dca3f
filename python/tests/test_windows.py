"""What the package would do on Windows, as far as another system can show it."""

import os
import subprocess

import pytest

from lwpr import _private, _processes


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(_processes, "_IS_WINDOWS", True)


@pytest.mark.parametrize(
    "command, words",
    [
        (r'"C:\Program Files\node.exe" C:\a\b.js', [r"C:\Program Files\node.exe", r"C:\a\b.js"]),
        (r'node "\\host\my files\main.js"', ["node", r"\\host\my files\main.js"]),
        (r"C:\O'Neil\#1\lwpr.cmd", [r"C:\O'Neil\#1\lwpr.cmd"]),
    ],
)
def test_a_command_loses_its_quotes_and_keeps_its_backslashes(windows, command, words):
    assert _processes.split_command(command) == words


def test_a_process_gets_a_group_and_a_console_of_its_own(windows, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda command, **options: options)
    assert _processes.start_detached(["lwpr"]) == {"creationflags": 0x08000200}


def test_the_private_service_gets_to_delete_its_folder(monkeypatch, tmp_path):
    # On Windows, terminate gives a process no chance to clean up.
    monkeypatch.setattr(subprocess.Popen, "terminate", subprocess.Popen.kill)
    monkeypatch.setattr(_private, "_STOP_SECONDS", 60, raising=False)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    service = _private.PrivateService()
    assert os.listdir(tmp_path)
    service.stop()
    assert not os.listdir(tmp_path)
