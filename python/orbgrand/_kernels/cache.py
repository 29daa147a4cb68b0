"""The cache of things that only cost time to make again."""

import contextlib
import hashlib
import io
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .._support.checks import Array
from .._support.storage import write_atomically


def _sources() -> dict[Path, tuple[int, int]]:
    """Return the package's source files, each with its size and the time of its last change."""
    paths = sorted(Path(__file__).parents[1].rglob("[!.]*.py"))
    stats = ((path, path.stat()) for path in paths if path.parent.name != "examples")
    return {path: (stat.st_size, stat.st_mtime_ns) for path, stat in stats}


# numba checks only the file that holds a kernel, not those of the functions inlined in it. So the cache is
# keyed by every source, as it was when this process imported the package.
_IMPORTED = _sources()
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _IMPORTED)).hexdigest()[:16]


def cache_folder() -> Path | None:
    """Return this version's cache folder, or None where it cannot be written.

    A process whose sources have changed under it may hold parts of two versions, and gets None too.
    """
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("ORBGRAND_CACHE") or Path(home, "orbgrand"), _DIGEST)
    try:
        if _sources() != _IMPORTED:
            return None
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def seal(content: bytes) -> bytes:
    """Prefix `content` with its checksum."""
    return hashlib.sha256(content).digest() + content


def unseal(sealed: bytes) -> bytes:
    """Return what `seal` was given, or raise ValueError if it has been damaged."""
    if seal(sealed[32:]) != sealed:
        raise ValueError("damaged cache entry")
    return sealed[32:]


def cached_arrays(key: object, make: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """Return `make()`, from disk if it was stored under the same `repr(key)` and is intact."""
    folder = cache_folder()
    if folder is None:
        return make()
    path = folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.lists"
    with contextlib.suppress(OSError, ValueError):
        return dict(np.load(io.BytesIO(unseal(path.read_bytes())), allow_pickle=False))
    arrays = make()
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    with contextlib.suppress(OSError):
        write_atomically(path, seal(buffer.getvalue()))
    return arrays
