"""What decides whether a stored run may be resumed."""

import hashlib
import inspect
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..codes import Code, ProductCode
from ..decoding import Decoder, answers_version, propagates

# The first result files name these keywords whatever their values. Later ones count only where they are used.
ALWAYS_NAMED = (
    *("algorithm", "max_queries", "soft_values", "confidence", "min_confidence"),
    *("basis", "rank_weights", "merge", "selection"),
)
_OWNERS = {"order": ["osd"], "information_set": ["gcd"], "iterations": ["turbo", "bp"]}
DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(Decoder).parameters.items()
    if name not in ("code", "threads", "ebn0_db")
}


def in_use(options: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the later keywords that stand at their defaults, or belong to another algorithm."""
    algorithm = options["algorithm"]
    return {
        name: value
        for name, value in options.items()
        if name in ALWAYS_NAMED
        or name not in DEFAULTS
        or (value != DEFAULTS[name] and algorithm in _OWNERS.get(name, [algorithm]))
    }


def _depends_on_checks(code: Code, options: Mapping[str, Any], version: int) -> bool:
    """One code has many sets of checks, and propagation tells them apart. An earlier `ml` did not."""
    return propagates(code, options["algorithm"]) and version >= answers_version(code, options)


def fingerprint(code: Code, settings: list[Any], answers: Mapping[str, int]) -> str:
    """Digest a run's code and settings, and the version of each decoder's answers that is past the first.

    The first of the `settings` is each decoder's options, by its label.
    """
    later = {label: version for label, version in answers.items() if version > 1}
    parts = [code.row_code, code.column_code] if isinstance(code, ProductCode) else [code]
    probe = b"".join(part.encode(np.eye(part.k + 1, part.k, dtype=np.uint8)).tobytes() for part in parts)
    text = json.dumps([*settings, later] if later else settings, sort_keys=True)
    digest = hashlib.sha256(text.encode() + probe)
    if any(_depends_on_checks(code, settings[0][label], version) for label, version in answers.items()):
        digest.update(code._checks.tobytes())
    return f"x{digest.hexdigest()[:16]}"  # the letter keeps a spreadsheet from seeing a number
