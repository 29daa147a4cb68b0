"""The modes: each one's usual symbol rate, its demodulator and its framing."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .._support import checks
from .._support.checks import Array
from . import _afsk, _baseband
from ._baseband import Slicing
from ._tuning import tuned

BAUDS = {"afsk1200": 1200, "fsk9600": 9600, "ais": 9600, "afsk300": 300}
MODES = tuple(BAUDS)

# AX.25's two addresses and its control byte make 15 bytes, and AIS's shortest message 9.
_AX25 = {"min_bytes": 15}
_AIS = {"min_bytes": 9, "max_bytes": 160}

_TONES_CENTRE_HZ = 1700.0
_BELL_202_SHIFT_HZ, _HF_SHIFT_HZ = 1000.0, 200.0
_LEAST_BELL_202_BAUD = 600  # slower AFSK has HF's tones, as other packet programs have it
_MOST_AFSK_BAUD = 2400  # a symbol is then half a cycle of the lower tone
_LEAST_AFSK_RATE = 6000.0  # samples per second, which hold the upper tone and its sidebands
_LEAST_FSK_SAMPLES = 1.6  # per symbol, so that the filters' band is below half the sample rate


class Demodulator(NamedTuple):
    baud: float
    centre_hz: float  # which is moved to zero before `slicings` sees the signal
    least_sample_rate: float
    slicings: Callable[[Array], list[Slicing]]
    framing: dict[str, Any]  # keywords of `Deframer`


def _for_tones(baud: float) -> Demodulator:
    is_hf = baud < _LEAST_BELL_202_BAUD
    deviation = (_HF_SHIFT_HZ if is_hf else _BELL_202_SHIFT_HZ) / 2 / baud

    def slicings(signal: Array) -> list[Slicing]:
        return _afsk.slicings(tuned(signal, deviation) if is_hf else signal, deviation)

    return Demodulator(baud, _TONES_CENTRE_HZ, _LEAST_AFSK_RATE, slicings, _AX25)


def _for_levels(baud: float, is_ais: bool) -> Demodulator:
    def slicings(signal: Array) -> list[Slicing]:
        return _baseband.slicings(signal.real, is_ais)

    framing = _AIS if is_ais else _AX25 | {"g3ruh": True}
    return Demodulator(baud, 0.0, _LEAST_FSK_SAMPLES * baud, slicings, framing)


def demodulator(mode: str, baud: float | None) -> Demodulator:
    """`mode` is one of `MODES`, and `baud` None for its usual rate."""
    if baud is None:
        baud = BAUDS[mode]
    if mode.startswith("afsk"):
        return _for_tones(checks.real("the baud rate of AFSK", baud, 100, _MOST_AFSK_BAUD))
    if mode == "ais" and baud != BAUDS[mode]:
        raise ValueError(f"ais runs at {BAUDS[mode]} baud, and takes no other rate")
    return _for_levels(checks.real("baud", baud, 100, 200_000), mode == "ais")
