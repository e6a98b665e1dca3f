#!/usr/bin/env python3
"""Teaches a model z = sin(3x)·y and queries it, with the standard library alone.

Needs a running service.
"""

import json
import math
import os
import random
import time
import urllib.error
import urllib.request
import uuid

URL = os.environ.get("LWPR_URL", "http://127.0.0.1:8080")
KEY = os.environ.get("LWPR_API_KEY")


def call(method, path, body=None, headers=None):
    headers = {"Content-Type": "application/json", **(headers or {})}
    if KEY:
        headers["Authorization"] = f"Bearer {KEY}"
    data = None if body is None else json.dumps(body).encode()
    with urllib.request.urlopen(urllib.request.Request(URL + path, data, headers, method=method)) as reply:
        return json.loads(reply.read() or "null")


def update(model, x, y, attempts=5):
    """Every attempt has the same key, so the samples are learned once."""
    headers = {"Idempotency-Key": str(uuid.uuid4())}
    for attempt in range(1, attempts + 1):
        try:
            return call("POST", f"/models/{model}/update", {"x": x, "y": y, "include": []}, headers)
        except OSError as error:
            is_final = isinstance(error, urllib.error.HTTPError) and error.code not in (429, 503)
            if is_final or attempt == attempts:
                raise
            time.sleep(attempt)


def main():
    model = call("POST", "/models", {"nIn": 2, "nOut": 1, "learner": "auto"})["id"]
    random.seed(1)
    for _ in range(10):
        x = [[random.uniform(-1, 1), random.uniform(-1, 1)] for _ in range(500)]
        update(model, x, [[math.sin(3 * a) * b] for a, b in x])

    answer = call("POST", f"/models/{model}/predict", {"x": [0.5, 0.6], "include": ["conf"]})
    print(f"predicted {answer['y'][0]:.3f} +/- {answer['conf'][0]:.3f}, true {math.sin(1.5) * 0.6:.3f}")
    call("DELETE", f"/models/{model}")


if __name__ == "__main__":
    try:
        main()
    except urllib.error.HTTPError as error:
        raise SystemExit(json.load(error)["message"]) from error
