"""A window for the time before a Qt flowgraph's own, while its blocks compile."""

import contextlib
import subprocess
import sys
from pathlib import Path

from ._decoding import in_window_thread

_SCRIPT = Path(__file__).with_name("_waiting_window.py")


class WaitingWindow:
    """A watcher of compiling. The window is a process of its own, since this one cannot redraw meanwhile."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None

    def __call__(self, name: str | None) -> None:
        if not (in_window_thread() and "PyQt5.QtWidgets" in sys.modules):
            return
        with contextlib.suppress(OSError):  # the terminal says the same
            process = self._process or self._open()
            print(name or "", file=process.stdin, flush=True)

    def _open(self) -> subprocess.Popen[str]:
        from PyQt5.QtCore import QTimer

        command = [sys.executable, str(_SCRIPT)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        QTimer.singleShot(0, self._close)  # which happens once the flowgraph's own window is running
        return self._process

    def _close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None
