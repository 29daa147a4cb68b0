"""What a code can show about soft bits that are inverted, misaligned or not its own."""

import warnings

import numpy as np

from .._support.checks import Array
from ..codes import Code
from ..decoding import Decoder

_MOST_FRAMES, _FEWEST_FRAMES, _MOST_BITS = 128, 8, 2**27
_QUERIES = 256


def _suspicion(code: Code, frames: Array) -> str | None:
    """Return a warning about the first frames of a stream, if they deserve one.

    Other signs and starts are tried, and judged by the guesses that they take.
    """
    values, n = frames.ravel().astype(float), code.n
    if np.mean((np.abs(values) > 1e20) & np.isfinite(values)) > 0.02:
        return "many soft bits are huge; is the format float32?"
    if len(values) > 64 and not (values < 0).any():
        return "no soft bit is negative; they must be signed, with positive meaning 1"
    count = min(len(frames) - 1, _MOST_FRAMES, max(_MOST_BITS // n**2, _FEWEST_FRAMES))
    if count < _FEWEST_FRAMES:
        return None
    decoder = Decoder(code, max_queries=_QUERIES)

    def effort(soft: Array) -> Array:
        return np.log2(decoder.decode(soft[: count * n].reshape(count, n)).queries)

    sample = np.clip(values[: (count + 1) * n], -1e30, 1e30).astype(np.float32)
    trials = {(shift, sign): effort(sign * sample[shift:]) for shift in range(n) for sign in (1, -1)}
    (shift, sign), best = min(trials.items(), key=lambda trial: trial[1].mean())
    given = trials[0, 1]
    if given.mean() - best.mean() > 0.25 + 4 * ((given.var() + best.var()) / count) ** 0.5:
        faults = ["inverted (add or remove --negate)"] * (sign < 0) + [
            f"misaligned (skip {shift} more with --skip)"
        ] * (shift > 0)
        return f"the soft bits look {' and '.join(faults)}"
    chance = np.mean([trial.mean() for (start, _), trial in trials.items() if n // 4 <= start <= 3 * n // 4])
    if given.mean() > 0.95 * chance > 0:
        return "the frames fit this code no better than noise does; check --code and --format"
    return None


class Watch:
    """Collects a stream's first frames, and warns once if they are suspect."""

    def __init__(self, code: Code) -> None:
        self._code = code
        self._seen: list[Array] | None = []

    def see(self, frames: Array) -> None:
        if self._seen is not None:
            self._seen.append(frames[: _MOST_FRAMES + 1])
            if sum(map(len, self._seen)) > _MOST_FRAMES:
                self.judge()

    def judge(self) -> None:
        """Judge the frames seen so far, unless that has been done."""
        seen, self._seen = self._seen, None
        with np.errstate(invalid="ignore"):
            if seen and (warning := _suspicion(self._code, np.concatenate(seen))):
                warnings.warn(warning, stacklevel=1)
