"""The bytes of a file or a pipe, which can be looked at before they are taken."""

import sys
import weakref
from typing import Any

_MOST_AT_ONCE = 2**20  # bytes


class Source:
    """Opens a file, or standard input for "-"."""

    def __init__(self, name: str) -> None:
        if name == "-" and sys.stdin.isatty():
            raise ValueError("- reads standard input, which is the terminal; pipe samples into it")
        self.name = name
        self.stream: Any = sys.stdin.buffer if name == "-" else open(name, "rb")  # noqa: SIM115
        if name != "-":
            weakref.finalize(self, self.stream.close).atexit = False  # a thread may still be reading then
        self._ahead = b""

    def peek(self, count: int) -> bytes:
        """Return the next bytes, and leave them to be taken. They are fewer only at the end."""
        if len(self._ahead) < count:
            self._ahead += self.stream.read(count - len(self._ahead))
        return self._ahead[:count]

    def take(self, most: float = _MOST_AT_ONCE) -> bytes:
        """Return what has arrived, so that a slow pipe is not held back. It is empty at the end."""
        count = int(min(most, _MOST_AT_ONCE))
        taken = self._ahead[:count] or self.stream.read1(count)
        self._ahead = self._ahead[count:]
        return bytes(taken)

    def skip(self, count: int) -> None:
        """Drop bytes that have been peeked at."""
        self._ahead = self._ahead[count:]

    def put_back(self, content: bytes) -> None:
        self._ahead = content + self._ahead
