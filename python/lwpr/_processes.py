"""Starts the package's other processes, in the way that each system needs."""

from __future__ import annotations

import os
import shlex
import subprocess
from typing import Any

_IS_WINDOWS = os.name == "nt"
# `subprocess` has these names only on Windows.
_CREATE_NEW_PROCESS_GROUP = 0x00000200
_CREATE_NO_WINDOW = 0x08000000


def split_command(command: str) -> list[str]:
    """On Windows only double quotes group words, and a backslash is part of a path."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if _IS_WINDOWS:
        words.quotes, words.escape = '"', ""
    return list(words)


def start_detached(command: list[str], **options: Any) -> subprocess.Popen[bytes]:
    """A script may catch Ctrl-C to save its model, so the signal must not reach the process."""
    if _IS_WINDOWS:
        options["creationflags"] = _CREATE_NEW_PROCESS_GROUP | _CREATE_NO_WINDOW
    else:
        options["start_new_session"] = True
    return subprocess.Popen(command, **options)


def let_outlive(process: subprocess.Popen[bytes]) -> None:
    """Suppresses Python's warning about a child that is meant to outlive this process."""
    process.returncode = 0
