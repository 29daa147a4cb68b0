"""The BLER sink's lines on the terminal."""

import threading
import time
from collections.abc import Callable

from orbgrand.link import ErrorCounts, LinkStatus, why_no_right_frames

_STALE_SECONDS = 3.0  # a receiver that gets samples speaks four times a second


class Reporter:
    """Prints the counts, and the receiver's status if one is given, on a timer that needs no frames."""

    def __init__(
        self, name: Callable[[], str], counts: Callable[[], tuple[ErrorCounts, str]], period: float
    ) -> None:
        self._name = name
        self._counts = counts
        self.period = period
        self._status: LinkStatus | None = None
        self._heard_at = 0.0
        self._printed = ErrorCounts()
        self._stopped = threading.Event()

    def hear(self, status: LinkStatus) -> None:
        self._heard_at = time.monotonic()
        self._status = status

    def start(self) -> None:
        self._stopped = threading.Event()
        if self.period:
            threading.Thread(target=self._tick, args=[self._stopped], daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _tick(self, stopped: threading.Event) -> None:
        while not stopped.wait(self.period):
            self.print(final=False)

    def print(self, final: bool) -> None:
        counts, text = self._counts()
        status = self._status
        before = self._printed
        self._printed = counts
        parts = [text if counts.frames or (final and status is None) else "no frames"]
        if status is not None and time.monotonic() > self._heard_at + _STALE_SECONDS:
            parts.append("no samples are reaching the receiver")
        elif status is not None:
            parts.append(str(status))
            none_right = not counts.right if final else counts.right == before.right and counts != before
            if none_right and counts.frames and (cause := why_no_right_frames(status)):
                parts.append(f"no frame is right: {cause}")
        print(f"{self._name()}: {'; '.join(parts)}\n", end="", flush=True)
