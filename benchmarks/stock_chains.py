"""The examples that put our blocks beside stock ones: the level at which each reaches a block error rate."""

import contextlib
import io
import logging
import os
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import table

EXAMPLES = Path(__file__).parent.parent / "examples"


class Sweep(NamedTuple):
    example: str
    level: str  # the parameter that is swept, in dB
    levels: Any
    target: float  # the block error rate
    others: dict[str, Any]


SWEEPS = {
    "GMSK packets": Sweep("gmsk_packets", "ebn0", np.arange(9, 17.1, 1), 0.1, {"packets": 1000}),
    "QPSK, right phase": Sweep("qpsk_sync_word", "ebn0", np.arange(4, 8.1, 0.5), 0.01, {"phase": 0}),
    "QPSK, turned": Sweep("qpsk_sync_word", "ebn0", np.arange(4, 8.1, 0.5), 0.01, {"phase": 90}),
    "OFDM, echo": Sweep("ofdm_echo", "snr", np.arange(14, 26.1, 1), 0.01, {"packets": 500}),
    "Fading, depth 64": Sweep("interleaved_fading", "ebn0", np.arange(10, 20.1, 2), 0.01, {"frames": 16_000}),
    "Fading, depth 1": Sweep("interleaved_fading", "ebn0", np.arange(18, 30.1, 2), 0.01, {"depth": 1}),
}


def crossing(levels: Any, rates: list[float], target: float) -> float:
    """Interpolate the logarithm of the rate where it last falls below the target; NaN if it does not."""
    above = np.flatnonzero(np.array(rates) > target)
    if not len(above) or above[-1] + 1 == len(rates):
        return np.nan
    last = above[-1]
    high, low = np.log(np.maximum(rates[last : last + 2], target / 100))
    return float(levels[last] + (levels[last + 1] - levels[last]) * (high - np.log(target)) / (high - low))


def rows(folder: str) -> Iterator[list[str]]:
    for name, sweep in SWEEPS.items():
        compiler = [sys.executable, "-m", "orbgrand", "grc", "--compile", folder]
        subprocess.run([*compiler, EXAMPLES / f"{sweep.example}.grc"], check=True, capture_output=True)
        flowgraph = runpy.run_path(f"{folder}/{sweep.example}.py")[sweep.example]
        stock_rates, our_rates = [], []
        for level in sweep.levels.tolist():
            top = flowgraph(**{sweep.level: level}, **sweep.others)
            with contextlib.redirect_stdout(io.StringIO()):
                top.run()
            stock_rates.append(top.stock_bler.bler() if top.stock_bler.frames() else 1.0)
            our_rates.append(top.our_bler.bler() if top.our_bler.frames() else 1.0)
        stock = crossing(sweep.levels, stock_rates, sweep.target)
        ours = crossing(sweep.levels, our_rates, sweep.target)
        yield [name, f"{sweep.target:g}", *(f"{level:.1f}" for level in (stock, ours, stock - ours))]


if __name__ == "__main__":
    os.environ |= {"GR_CONF_LOG_LOG_LEVEL": "error", "GR_CONF_LOG_DEBUG_LEVEL": "error"}
    logging.getLogger("gnuradio.orbgrand").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as compiled:
        table("Level in dB", ["", "BLER", "stock", "ours", "gain"], rows(compiled))
