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

_PACKAGE = Path(__file__).parents[1]
_LAYOUT = "2"  # names the folder, so that entries of another layout are never read
_CHECKSUM_BYTES = 32


class Sources:
    """The source files below a folder, as they were when this process imported the package."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._imported = self._sizes_and_times()
        self._digest = hashlib.sha256(b"".join(path.read_bytes() for path in self._imported)).hexdigest()

    def _sizes_and_times(self) -> dict[Path, tuple[int, int]]:
        paths = sorted(self._folder.rglob("[!.]*.py"))
        stats = ((path, path.stat()) for path in paths if path.parent.name != "examples")
        return {path: (stat.st_size, stat.st_mtime_ns) for path, stat in stats}

    def digest(self) -> str | None:
        """Return their digest, or None if they have changed since: the process may then hold two versions."""
        try:
            return self._digest if self._sizes_and_times() == self._imported else None
        except OSError:
            return None


COMPILER_SOURCES = Sources(Path(__file__).parent)
_ALL_SOURCES = Sources(_PACKAGE)


def cache_folder() -> Path | None:
    """Return the cache's folder, or None where it cannot be written."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("ORBGRAND_CACHE") or Path(home, "orbgrand"), _LAYOUT)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def seal(content: bytes) -> bytes:
    """Prefix `content` with its checksum."""
    return hashlib.sha256(content).digest() + content


def unseal(sealed: bytes) -> bytes:
    """Return what `seal` was given, or raise ValueError if it has been damaged."""
    content = sealed[_CHECKSUM_BYTES:]
    if seal(content) != sealed:
        raise ValueError("damaged cache entry")
    return content


def cached_arrays(key: object, make: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """Return `make()`, from disk if it was stored under the same `repr(key)` and is intact.

    `make` is ordinary Python and may call anything, so an edit to any source file makes the arrays anew.
    """
    folder = cache_folder()
    sources = _ALL_SOURCES.digest()
    if folder is None or sources is None:
        return make()
    path = folder / f"{hashlib.sha256(repr((sources, key)).encode()).hexdigest()[:24]}.lists"
    with contextlib.suppress(OSError, ValueError):
        return dict(np.load(io.BytesIO(unseal(path.read_bytes())), allow_pickle=False))
    arrays = make()
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    with contextlib.suppress(OSError):
        write_atomically(path, seal(buffer.getvalue()))
    return arrays
