"""What a flowgraph does while it has to compile."""

import os
import subprocess
import sys

import pytest
from gnuradio import blocks, gr
from gnuradio import orbgrand as ours

from orbgrand._kernels import warming


@pytest.mark.parametrize(
    ("make", "item", "jobs"),
    [
        (lambda: ours.decoder("golay", "ml", confidence=True), 4, {"ml", "ml with confidence"}),
        (lambda: ours.link_receiver("golay"), 8, {"the link receiver", "the channel tracker"}),
        (
            lambda: ours.link_pdu_receiver("bch:127,113"),
            8,
            {"ml", "the link receiver", "the channel tracker"},
        ),
        (lambda: ours.adsb_receiver(), 8, {"ml with confidence", "the ADS-B receiver"}),
    ],
)
def test_blocks_compile_together_when_the_flowgraph_connects_them(make, item, jobs):
    warming.run_jobs()
    block = make()
    ours.link_transmitter("golay")  # which connects its own parts
    assert {job.name for job in warming._postponed} >= jobs
    gr.top_block().connect(blocks.null_source(item), block)
    assert not warming._postponed


def test_a_window_says_what_is_compiled_until_the_flowgraphs_own_runs(tmp_path):
    source = """
from PyQt5 import QtCore, QtWidgets
from gnuradio import orbgrand
from gnuradio.orbgrand._base import _waiting_window
from orbgrand._kernels import jit, progress
import os, sys
application = QtWidgets.QApplication([])
[waiting] = progress.WATCHERS
jit.kernel(lambda: 1)()
process = waiting._process
print(process.poll())
pipe, process.stdin = process.stdin, sys.stdout
waiting("what the window is told")
process.stdin = pipe
QtCore.QTimer.singleShot(0, application.quit)
application.exec()
print(process.poll() is not None)

reading, writing = os.pipe()
os.dup2(reading, 0)
window = _waiting_window._Window()
os.write(writing, b"the modem\\n\\nml\\n")
application.processEvents()
print(window.isVisible(), window._label.text())
"""
    places = {"ORBGRAND_CACHE": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, "-c", source]
    done = subprocess.run(command, env=os.environ | places, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["None", "what the window is told", "True", "True <b>Compiling ml</b>"]
