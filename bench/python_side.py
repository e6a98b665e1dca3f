"""The Python side of bench/python.ts. For each JSON line that it reads, it prints µs per sample."""

import json
import sys
import time

import numpy as np

from lwpr import LWPR

for line in sys.stdin:
    job = json.loads(line)
    model = LWPR(id=job["id"], url=job["url"])
    rows = np.fromfile(job["file"]).reshape(-1, model.nIn + model.nOut)[: job["rows"]]
    x, y = rows[:, : model.nIn].copy(), rows[:, model.nIn :].copy()
    method = getattr(model, job["operation"])
    data = [x] if job["operation"] == "predict" else [x, y]
    # The TypeScript side has the service's cutoff.
    cutoff = [] if job["operation"] == "update" else [0.001]
    model.predict(x[0])  # opens the stream
    start = time.perf_counter()
    if job["isBatch"]:
        method(*data, *cutoff)
    else:
        for sample in zip(*data):
            method(*sample, *cutoff)
    print(1e6 * (time.perf_counter() - start) / len(x), flush=True)
