"""What the decoder and the BLER sink say, once, when their first frames look hopeless."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from orbgrand._support.checks import Array
from orbgrand.link import NumberedFrames, SequenceChecker, Suspicion

_MOST_LAG = 16
_DELAYS = "Channel Model moves a signal by -3 samples; AWGN Channel does not"


def decoder_hint(suspicion: Suspicion, skip: int, negate: bool) -> str:
    kind, shift, inverted = suspicion
    if kind == "huge":
        return "many soft bits are huge, so the input is probably not float32"
    if kind == "unsigned":
        return "no soft bit is negative. The input must be signed, as the GRAND Soft Demapper's output is"
    if kind == "unpacked":
        return (
            f"only one soft bit in {shift} carries data, as if each bit had been sent as a whole symbol. "
            f"Put Pack K Bits with K = {shift} before the constellation's encoder"
        )
    if kind == "noise":
        return (
            "the first frames fit the code no better than noise does. Check that both ends have the same "
            "code and constellation, that nothing turns the phase (Channel Model's taps should be 1), "
            "and the Eb/N0"
        )
    faults = []
    if kind == "symbol map":
        faults.append(
            "Constellation Encoder ignores a Constellation Object's symbol map, and the demapper applies it: "
            "give the demapper the object's points, as NAME.points()"
        )
    if inverted:
        faults.append(f"the sign is inverted: set Positive Means to {int(negate)} (negate={not negate})")
    if shift:
        faults.append(
            f"the frames begin {abs(shift)} soft bits {'late' if shift > 0 else 'early'}: "
            f"set Skip to {skip + shift} ({_DELAYS})"
        )
    return "the first frames look wrong. " + "; and ".join(faults)


def offers(key: str, siblings: Iterable[Any]) -> list[dict[str, Any]]:
    """Return the settings of those blocks of the flowgraph that have this one."""
    return [own._offer for own in siblings if key in own._offer]


def setting_hint(k: int, seed: int | None, siblings: Iterable[Any]) -> str:
    """Compare the sink's settings with those of the flowgraph's decoders and test frame sources."""
    decoders, sources = offers("output", siblings), offers("seed", siblings)
    if decoders and all(k % own["length"] or own["packed"] for own in decoders):
        own = decoders[0]
        if own["packed"] or own["output"] == "codeword":
            return (
                "the decoder gives packed bytes or whole codewords: set its Output to Message, and not packed"
            )
        return (
            f"the decoder's frames have {own['length']} bits, and this sink's {k}: set Bits a Frame to code.k"
        )
    if seed is None and decoders and all(own["drops"] for own in decoders):
        return "the decoder drops failed frames, which puts the two inputs out of step: turn Drop Failed off"
    if seed is not None and sources and all((own["length"], own["seed"]) != (k, seed) for own in sources):
        own = sources[0]
        return (
            f"test frames have {own['length']} bits and seed {own['seed']}; this sink expects {k} and {seed}"
        )
    return ""


def sink_hint(streams: list[Array], seed: int | None, siblings: Iterable[Any]) -> str:
    """`streams` are each input's first frames, mostly wrong. `seed` is that of any test frames."""
    k, decoded = streams[0].shape[1], streams[-1]
    inverted = "the decoded bits are the inverse of those sent: change the decoder's Positive Means (negate)"
    if seed is not None:
        for bits, hint in ((1 - decoded, inverted), (decoded, "")):
            if np.mean(SequenceChecker(NumberedFrames(k, seed)).check(bits)[0] < k / 4) > 0.3:
                return hint
        return "they are not the test frames: check the seed, the code and where frames begin"
    sent = streams[0]
    for frames in (0, 1, -1, 2, -2):
        for lag in sorted(range(-min(_MOST_LAG, k // 3), min(_MOST_LAG, k // 3) + 1), key=abs):
            moved = np.roll(sent, (frames, lag), (0, 1))
            same = (moved == decoded)[2:-2, max(lag, 0) : k + min(lag, 0)].mean()
            if (frames, lag) == (0, 0) and not 0.2 < same < 0.7:
                return inverted * bool(same <= 0.2)  # else it is only a noisy channel
            if abs(same - 0.5) > 0.35:
                own = (offers("skip", siblings) or [{"skip": 0, "n": k}])[0]
                skip = own["skip"] + lag + frames * own["n"]
                return f"they are the sent bits, but moved: set the decoder's Skip to {skip} ({_DELAYS})"
    return "the decoded bits are unlike those sent: check the code, the constellation and any delay"
