"""The service's definitions, which `npm run generate` writes into _tables.json."""

from __future__ import annotations

import json
import pkgutil

_TABLES = json.loads(pkgutil.get_data(__name__, "_tables.json") or "")

#: For each setting: the `only` learner that uses it, if any, and its `storage` in a model file.
DEFINITIONS: dict[str, dict[str, str | None]] = _TABLES["settings"]
#: What each learner can do. Code asks this table, and never compares a learner's name.
CAPABILITIES: dict[str, dict[str, bool]] = _TABLES["capabilities"]
#: The `pattern` that a source's name must match, and the same `rule` in words.
SOURCE_NAMES: dict[str, str] = _TABLES["sourceNames"]
