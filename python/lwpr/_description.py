"""What `print(model)` shows."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._settings import SETTINGS
from ._tables import DEFINITIONS

#: The first only repeats init_D. The second has pairs, which `_shown` would take for a matrix.
_LEFT_OUT = ("init_M", "output_limits")


def _shown(value: object) -> str:
    if not isinstance(value, np.ndarray):
        return str(value)
    if value.ndim == 2 and np.array_equal(value, np.diag(np.diag(value))):
        return f"diagonal {_shown(np.diag(value))}"
    if (value == value.flat[0]).all():
        return f"{value.flat[0]:g}"
    return " ".join(np.array2string(value, precision=4, threshold=64).split())


def describe(description: Any) -> str:
    """Takes the reply of GET /models/:id."""
    settings = description["settings"]
    names = [
        name
        for name, setting in SETTINGS.items()
        if DEFINITIONS[setting.key]["only"] in (None, settings["learner"]) and name not in _LEFT_OUT
    ]
    rows = {
        "nIn": settings["nIn"],
        "nOut": settings["nOut"],
        "n_data": description["nData"],
        "num_rfs": description["fields"],
        **{name: _shown(SETTINGS[name].read_from(settings)) for name in names},
    }
    limits = SETTINGS["output_limits"].read_from(settings)
    rows["output_limits"] = "" if limits is None else str(limits.tolist())
    lines = [f"  {name:<14}{value}" for name, value in rows.items() if value not in ("", "[]")]
    sources = [
        f"  source {source['name'] or '(unnamed)'}: {source['nData']} samples"
        for source in description.get("sources", [])
    ]
    hints = [f"  hint: {hint}" for hint in description["hints"]]
    title = f"LWPR model, with the {settings['learner']} learner"
    return "\n".join([title, *lines, *sources, *hints])
