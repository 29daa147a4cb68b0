"""Doing something at intervals, whether or not items arrive."""

import threading
from collections.abc import Callable


class Ticker:
    """Calls `action` from a thread of its own, between `start` and `stop`."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action
        self._stopped = threading.Event()
        self._acting = threading.Lock()

    def start(self, seconds: float) -> None:
        self._stopped = threading.Event()
        threading.Thread(target=self._tick, args=[self._stopped, seconds], daemon=True).start()

    def stop(self) -> None:
        """No call comes, or is still under way, once this returns."""
        with self._acting:
            self._stopped.set()

    def _tick(self, stopped: threading.Event, seconds: float) -> None:
        while not stopped.wait(seconds):
            with self._acting:
                if not stopped.is_set():
                    self._action()
