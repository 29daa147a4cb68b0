"""What the link's receiver sees, and the likely cause when a link does not work."""

from dataclasses import dataclass

import numpy as np

from .._support.checks import Array
from ..codes import Code
from ._slips import are_codewords

# When to name a cause. Each trades a missed hint against a misleading one, and none affects the soft bits.
_CLIPPING = 0.01  # of the values
_NOTABLE_DC_DB = -20
_WIDTH_TOLERANCE = 1.2  # a factor, about as much as smoothing blurs the spectrum's edge
_LEAST_PROMISED = 8  # codewords, before their lack means anything
_LEAST_FOUND_SHARE = 0.25  # of those promised
_WEAK_DB = 4  # an Eb/N0 below which noise alone may explain that no frame is right
_CLEAN_DB = 7  # one above which enough frames are usually intact for `is_another_code` to have noticed

TOO_FAST = "the channel changes too fast to follow; raise the symbol rate"


@dataclass(frozen=True)
class LinkStatus:
    """The state of a link receiver. The offsets and the Eb/N0 are None until a burst has arrived.

    Attributes:
        locked: bursts are following one another.
        bursts: how many have been found.
        level_db: the input's power, with 0 for a complex sample of magnitude 1.
        clipping: the share of I and Q values at the converter's limit.
        dc_db: the DC's power against the rest of the input.
        inverted: the spectrum arrives mirrored, and is put right. BPSK cannot tell, and does not mind.
        problem: the likely cause, if there is no lock or the frames cannot be right; else empty.
        carrier_offset: in symbol rates.
        carrier_offset_hz: the same, if the receiver was told the sample rate.
        clock_offset_ppm: how much faster the symbols come than expected.
        ebn0_db: of the payload. Where the channel is tracked it is that at the input, and with fading the
            mean of the latest 256 bursts. Otherwise it is measured after the equaliser.
        echo_db: the echoes' power against the strongest ray's, if that is above -10 dB; else None.
        fading: the channel changes within bursts.
    """

    locked: bool = False
    bursts: int = 0
    level_db: float = -np.inf
    clipping: float = 0.0
    dc_db: float = -np.inf
    inverted: bool = False
    problem: str = "no samples have arrived"
    carrier_offset: float | None = None
    carrier_offset_hz: float | None = None
    clock_offset_ppm: float | None = None
    ebn0_db: float | None = None
    echo_db: float | None = None
    fading: bool = False

    def __str__(self) -> str:
        parts = ["locked" if self.locked else "no lock"]
        if self.locked:
            parts.append(f"Eb/N0 {self.ebn0_db:.1f} dB")
            if self.carrier_offset_hz is None:
                parts.append(f"carrier {self.carrier_offset:+.2%} of the symbol rate")
            else:
                parts.append(f"carrier {self.carrier_offset_hz:+.0f} Hz")
            parts.append(f"clock {round(self.clock_offset_ppm or 0):+d} ppm")
            if self.echo_db is not None:
                parts.append(f"strong echoes ({self.echo_db:+.0f} dB)")
            if self.fading:
                parts.append("fading")
        if np.isfinite(self.level_db):
            parts.append(f"level {self.level_db:.0f} dB")
        if self.dc_db > _NOTABLE_DC_DB:
            parts.append(f"DC {self.dc_db:+.0f} dB")
        if self.clipping >= _CLIPPING:
            parts.append(f"{self.clipping:.0%} clipped")
        if self.locked and self.inverted:
            parts.append("spectrum inverted")
        return ", ".join(parts) + (f": {self.problem}" if self.problem else "")


def why_no_lock(clipping: float, width: float, other_modulation: str, other_length: int) -> str:
    """`width` is that of the strongest signal in symbol rates, or 0; the others are set if they were seen."""
    if other_modulation:
        return f"the transmitter uses another modulation, {other_modulation}"
    if other_length:
        return (
            f"bursts of {other_length} bits: the transmitter uses another code, or a slightly different rate"
        )
    if clipping >= _CLIPPING:
        return "the input is clipping; lower the gain"
    if not width:
        return "no signal; check the frequency, the gain and that the transmitter runs"
    if not 1 / _WIDTH_TOLERANCE < width < _WIDTH_TOLERANCE:
        return f"a signal {width:.2g} times as wide as expected: another symbol rate, or not the transmitter"
    return "a signal but no preamble: too weak, at a slightly different rate, or not the transmitter"


def is_another_code(code: Code, soft: Array) -> bool:
    """Whether far fewer of these frames are codewords than their soft bits promise."""
    promised = np.exp(-np.log1p(np.exp(-np.abs(soft))).sum(axis=1)).sum()
    found = are_codewords(code, soft).sum()
    return bool(promised > _LEAST_PROMISED and found < _LEAST_FOUND_SHARE * promised)


def why_no_right_frames(status: LinkStatus) -> str:
    """Name what is left to blame when frames arrive, none is right, and the receiver has no complaint."""
    if status.problem or status.ebn0_db is None:
        return ""
    if status.ebn0_db < _WEAK_DB:
        return (
            "the input is clipping; lower the gain" if status.clipping >= _CLIPPING else "too weak a signal"
        )
    return "the transmitter uses another seed" + (" or code" if status.ebn0_db < _CLEAN_DB else "")
