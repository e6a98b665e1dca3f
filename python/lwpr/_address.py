"""A service's URL and key. No error from here shows a key, or a part of a URL that may hold one."""

from __future__ import annotations

import contextlib
import re
from urllib.parse import SplitResult, urlsplit

from ._errors import invalid_input


class HiddenKey(str):
    """A key whose repr hides it, so that printing an object's parameters is safe."""

    def __repr__(self) -> str:
        return "<hidden>"


def checked_key(given: str | None) -> str | None:
    """A key that was read from a file often ends in a newline, which is no part of it."""
    key = str(given or "").strip()
    if wrong := re.search(r"[^\t\x20-\x7e\x80-\xff]", key):
        raise invalid_input(
            f"the key has a character at position {wrong.start() + 1} that HTTP cannot send, "
            "such as a line break; check api_key or LWPR_API_KEY"
        )
    return key or None


def checked_url(given: str) -> SplitResult:
    """Requests have no use for its query and its fragment, so they are left out."""
    url = re.split("[?#]", given.strip())[0]
    if "@" in (url.partition("//")[2] or url).partition("/")[0]:
        raise invalid_input(
            "the URL has a user or a password; give the key as api_key or LWPR_API_KEY"
        )
    with contextlib.suppress(ValueError):
        parts = urlsplit(url.rstrip("/"))
        is_sendable = parts.port != 0 and not re.search(r"[\x00-\x20\x7f]", parts.geturl())
        if parts.scheme in ("http", "https") and parts.hostname and is_sendable:
            return parts
    raise invalid_input(f"the URL is {url!r}; it must be like http://127.0.0.1:8080")
