"""A script: shows each name that it reads as being compiled. An empty line means that nothing is."""

import os
import sys
import time

from PyQt5 import QtCore, QtWidgets

_LINGER_MS = 10_000  # then it hides: a script may have a QApplication, and never run a window
_WIDTH = 440  # pixels: the longest name fits
_WHY = "This is done once for this machine, and takes up to a minute. The flowgraph's window opens next."


class _Window(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("ORBGRAND")
        self.setMinimumWidth(_WIDTH)
        self._label = QtWidgets.QLabel()
        self._elapsed = QtWidgets.QLabel()
        self._began = time.monotonic()
        self.startTimer(1000)
        why = QtWidgets.QLabel(_WHY)
        why.setWordWrap(True)
        layout = QtWidgets.QVBoxLayout(self)
        for widget in (self._label, why, self._elapsed):
            layout.addWidget(widget)
        self._idle = QtCore.QTimer(self)
        self._idle.setSingleShot(True)
        self._idle.timeout.connect(self.hide)
        self._input = QtCore.QSocketNotifier(sys.stdin.fileno(), QtCore.QSocketNotifier.Read, self)
        self._input.activated.connect(self._read)

    def timerEvent(self, _: object) -> None:
        self._elapsed.setText(f"{time.monotonic() - self._began:.0f} s so far")

    def _read(self) -> None:
        lines = os.read(sys.stdin.fileno(), 2**16).decode().splitlines()
        if not lines:
            QtWidgets.QApplication.quit()
        elif lines[-1]:
            self._idle.stop()
            self._label.setText(f"<b>Compiling {lines[-1]}</b>")
            self.show()
        else:
            self._idle.start(_LINGER_MS)


if __name__ == "__main__":
    application = QtWidgets.QApplication([])
    window = _Window()
    application.exec()
