"""Raw I/Q formats: their names, and what a file's name and bytes say of them."""

import re
from pathlib import Path

import numpy as np

from .._support import checks
from .._support.checks import Array

FORMATS = {"cu8": "u1", "ci8": "i1", "ci16": "<i2", "ci32": "<i4", "cf32": "<f4", "cf64": "<f8"}
_ALIASES = {
    **{f"{prefix}{bits}": f"ci{bits}" for prefix in ("cs", "sc") for bits in (8, 16, 32)},
    **{"fc32": "cf32", "fc64": "cf64", "cfile": "cf32", "ci16_le": "ci16", "cf32_le": "cf32"},
    # Universal Radio Hacker's:
    **{"complex": "cf32", "complex16u": "cu8", "complex16s": "ci8", "complex32s": "ci16"},
}
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_\d+_(\d+)_fc")
_RATES = (
    re.compile(r"(?<![\d.])(\d+(?:\.\d+)?)[ _]?([km]?)(?:sps|s-s)"),
    re.compile(r"\d+(?:\.\d+)?m_(\d+(?:\.\d+)?)(k)(?![a-z])"),  # rtl_433: the frequency, then the rate
)
# Bytes that are no floats, read as floats, have exponents all over their range. A signal's lie within these.
_LEAST_FLOAT, _MOST_FLOAT, _PLAUSIBLE_SHARE = 1e-15, 1e9, 0.98
_BUSY_BYTE = 48  # in mean size: three quarters of that of random signed bytes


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


def _is_floats(content: bytes, name: str) -> bool:
    with np.errstate(invalid="ignore"):
        sizes = np.abs(np.frombuffer(content, FORMATS[name]))
    is_plausible = (sizes > _LEAST_FLOAT) & (sizes < _MOST_FLOAT)
    return bool(np.mean(is_plausible[sizes != 0]) > _PLAUSIBLE_SHARE)


def _is_wide_integers(content: bytes, name: str, byte_sizes: Array) -> bool:
    """In integers of several bytes, the lowest byte differs in kind from the highest."""
    values = np.frombuffer(content, FORMATS[name])
    width = values.itemsize
    low = byte_sizes[::width].mean()
    high = byte_sizes[width - 1 :: width].mean()
    # In pairs of 16-bit values the third byte of four is as busy as the first.
    if width == 4 and byte_sizes[2::width].mean() >= low / 4:
        return False
    fits_a_byte = np.abs(values.astype(float)).mean() < 128 and low > 1
    is_low_byte_noise = low > max(2 * high, _BUSY_BYTE)
    is_low_byte_padding = low == 0
    return bool(fits_a_byte or is_low_byte_noise or is_low_byte_padding)


def format_in_bytes(content: bytes) -> str | None:
    """Return the format that these bytes clearly have, if any. A signal is mostly well below full scale."""
    content = content[: len(content) // 16 * 16]  # whole samples of any format
    if len(content) < 256 or len(set(content)) < 3:  # too little to judge by
        return None
    for name in ("cf32", "cf64"):
        if _is_floats(content, name):
            return name
    signed = np.abs(np.frombuffer(content, "i1").astype(float))
    unsigned = np.abs(np.frombuffer(content, "u1") - 127.5)
    if unsigned.mean() < 0.5 * signed.mean():
        return "cu8"
    for name in ("ci32", "ci16"):
        if _is_wide_integers(content, name, signed):
            return name
    return "ci8" if signed.mean() < 0.5 * unsigned.mean() else None
