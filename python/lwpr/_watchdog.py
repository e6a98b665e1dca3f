"""A program that deletes a process's unnamed models from a shared service, once it has ended.

The process writes a JSON line to this one's standard input for each model that it creates or
deletes. When that input ends, the models that are left are deleted. It needs no package.
"""

from __future__ import annotations

import http.client
import json
import sys
import time
import urllib.error
import urllib.request

#: They span about two minutes, since the service may be restarting.
_PAUSES = (0, 1, 2, 4, 8, 15, 30, 60)
# The package talks to the service directly, whatever proxy the environment names.
_opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _is_settled(url: str, api_key: str | None) -> bool:
    headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
    try:
        _opener.open(
            urllib.request.Request(url, None, headers, method="DELETE"), timeout=10
        ).close()
    except urllib.error.HTTPError as error:
        return error.code < 429
    except (OSError, http.client.HTTPException):
        return False
    return True


def main() -> None:
    keys_by_url: dict[str, str | None] = {}
    for line in sys.stdin:
        exists, url, api_key = json.loads(line)
        if exists:
            keys_by_url[url] = api_key
        else:
            keys_by_url.pop(url, None)
    for pause in _PAUSES:
        if keys_by_url:
            time.sleep(pause)
        keys_by_url = {url: key for url, key in keys_by_url.items() if not _is_settled(url, key)}


if __name__ == "__main__":
    main()
