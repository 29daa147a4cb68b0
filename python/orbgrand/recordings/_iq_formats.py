"""Raw I/Q formats: their names, and what a file's name and bytes say of them."""

import re
from pathlib import Path

import numpy as np

from .._support import checks

FORMATS = {"cu8": "u1", "ci8": "i1", "ci16": "<i2", "ci32": "<i4", "cf32": "<f4", "cf64": "<f8"}
_ALIASES = {
    **{f"{prefix}{bits}": f"ci{bits}" for prefix in ("cs", "sc") for bits in (8, 16, 32)},
    **{"fc32": "cf32", "fc64": "cf64", "cfile": "cf32", "ci16_le": "ci16", "cf32_le": "cf32"},
    **{
        "complex": "cf32",
        "complex16u": "cu8",
        "complex16s": "ci8",
        "complex32s": "ci16",
    },  # Universal Radio Hacker
}
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_\d+_(\d+)_fc")
_RATES = (
    re.compile(r"(?<![\d.])(\d+(?:\.\d+)?)[ _]?([km]?)(?:sps|s-s)"),
    re.compile(r"\d+(?:\.\d+)?m_(\d+(?:\.\d+)?)(k)(?![a-z])"),  # rtl_433: the frequency, then the rate
)


def format_named(name: str) -> str:
    chosen = checks.choice("sample format", name, [*FORMATS, *_ALIASES])
    return _ALIASES.get(chosen, chosen)


def format_in_name(path: str) -> str | None:
    name, suffix = Path(path).name.lower(), Path(path).suffix.lower()[1:]
    if suffix in FORMATS or suffix in _ALIASES:
        return format_named(suffix)
    return "cf32" if _GQRX.search(name) else None


def rate_in_name(path: str) -> float | None:
    name = re.sub(r"(?<=\d)[,p](?=\d+[km]sps)", ".", Path(path).name.lower())
    if re.search(r"(?<![a-z\d])\d_\d{1,3}msps", name):
        return None  # "2_4Msps" may be 2.4, or the second recording at 4
    if found := _GQRX.search(name):
        return float(found[1]) or None
    for pattern in _RATES:
        if found := pattern.search(name):
            rate = round(float(found[1]) * {"": 1, "k": 1e3, "m": 1e6}[found[2]], 3)
            return rate if rate >= 1e3 else None
    return None


def format_in_bytes(content: bytes) -> str | None:
    """Return the format that these bytes clearly have, if any. A signal is mostly well below full scale."""
    content = content[: len(content) // 16 * 16]
    if len(content) < 256 or len(set(content)) < 3:
        return None
    for name in ("cf32", "cf64"):
        with np.errstate(invalid="ignore"):
            sizes = np.abs(np.frombuffer(content, FORMATS[name]))
        if np.mean(((sizes > 1e-15) & (sizes < 1e9))[sizes != 0]) > 0.98:
            return name
    signed = np.abs(np.frombuffer(content, "i1").astype(float))
    unsigned = np.abs(np.frombuffer(content, "u1") - 127.5)
    if unsigned.mean() < 0.5 * signed.mean():
        return "cu8"
    for name, size in (("ci32", 4), ("ci16", 2)):
        values = np.frombuffer(content, FORMATS[name])
        low, high = signed[::size].mean(), signed[size - 1 :: size].mean()
        is_small = np.abs(values.astype(float)).mean() < 128 and low > 1
        has_spare_bits = signed[size - 2 :: size].mean() < low / 4 or size == 2
        if has_spare_bits and (is_small or low > max(2 * high, 48) or low == 0):
            return name
    return "ci8" if signed.mean() < 0.5 * unsigned.mean() else None
