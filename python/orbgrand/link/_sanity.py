"""What a stream's first frames show of the usual mistakes: a wrong sign, start, packing or symbol map."""

from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from ..decoding import TURBO, Decoder

_MOST_FRAMES, _FEWEST_FRAMES, _MOST_BITS = 64, 8, 2**26
_QUERIES, _TURBO_QUERIES = 256, 9
_NEAR = 8  # soft bits: the shifts that are always tried
_CLEAN = 4.5  # magnitudes' mean squared over their variance, where under 2% of the bits would be wrong


class Suspicion(NamedTuple):
    """`kind` is "huge", "unsigned", "unpacked", "moved", "symbol map" or "noise".

    "unpacked" has the bits a symbol in `shift`. For the others, skipping `shift` soft bits aligns the frames.
    """

    kind: str
    shift: int = 0
    inverted: bool = False


def _unpacked_bits(values: Array) -> int:
    """Return b if, of each b soft bits, one alone ever changes its sign much; else 0."""
    for bits in (2, 3, 4, 6):
        ones = (values[: len(values) // bits * bits].reshape(-1, bits) > 0).mean(axis=0)
        leaning = np.sort(np.abs(2 * ones - 1))
        if leaning[0] < 0.3 and leaning[-1] > 0.7:
            return bits
    return 0


def _remapped(values: Array) -> Array:
    """Undo a QPSK symbol map of [0, 1, 3, 2], which adds each first bit to the second."""
    pairs = values[: len(values) // 2 * 2].reshape(-1, 2).copy()
    pairs[:, 1] = np.where(pairs[:, 0] > 0, -1, 1) * np.sign(pairs[:, 1]) * np.abs(pairs).min(axis=1)
    return pairs.ravel()


def _suspicion(used: Decoder, frames: Array) -> Suspicion | None:
    """Other readings of the stream are tried, and judged by how much the decoder must flip in each."""
    values, n = np.nan_to_num(frames.ravel().astype(float), posinf=np.inf, neginf=-np.inf), used.code.n
    finite = np.abs(values[np.isfinite(values)])
    if np.sum(finite > 1e20) > 0.02 * len(values):
        return Suspicion("huge")
    if len(values) > 64 and not (values < 0).any():
        return Suspicion("unsigned")
    count = min(len(frames) - 2, max(_MOST_BITS // n**2, _FEWEST_FRAMES))
    if count < _FEWEST_FRAMES or not finite.any():
        return None
    sample = np.clip(values / finite.mean(), -20, 20).astype(np.float32)
    # Such an algorithm takes no time to prepare, and its kernel has been compiled already.
    algorithm = "orbgrand" if used.algorithm in ("conditional", "rs-orbgrand", "grand") else used.algorithm
    decoder = Decoder(used.code, algorithm, max_queries=_TURBO_QUERIES if algorithm == TURBO else _QUERIES)

    def misfit(shift: int, sign: int = 1, soft: Array = sample) -> Array:
        rows = sign * soft[shift % n :][: count * n].reshape(count, n)
        result = decoder.decode(rows)
        costs = (np.abs(rows) * (result.codewords != (rows > 0))).sum(axis=1)
        return np.where(result.decoded, np.log(costs + 0.3), np.log(n / 8 + 1))

    def beats(first: Array, second: Array) -> bool:
        return bool(second.mean() - first.mean() > 0.1 + 4 * ((first.var() + second.var()) / count) ** 0.5)

    given = misfit(0)
    if np.mean(given < np.log(0.31)) > 0.9:
        return None
    is_noise = not beats(given, misfit(n // 2))
    near = range(-min(_NEAR, n // 2), min(_NEAR, (n - 1) // 2) + 1)
    shifts = range(-(n // 2), (n + 1) // 2) if is_noise and n * n * count <= _MOST_BITS else near
    trials = {
        Suspicion("moved", shift, sign < 0): misfit(shift, sign) for sign in (1, -1) for shift in shifts
    }
    trials |= {
        Suspicion("symbol map", shift): misfit(shift, 1, _remapped(sample)) for shift in near if is_noise
    }
    best = min(trials, key=lambda trial: round(float(trials[trial].mean()), 4))
    # Undoing a map lowers magnitudes, and so costs: that reading must also beat itself out of place.
    control = misfit(best.shift + n // 2, 1, _remapped(sample)) if best.kind == "symbol map" else given
    if beats(trials[best], given) and beats(trials[best], control):
        return best._replace(shift=best.shift % n) if best.shift < -_NEAR else best
    if is_noise and (bits := _unpacked_bits(values)):
        return Suspicion("unpacked", bits)
    looks_clean = finite.mean() ** 2 > _CLEAN * finite.var() and given.mean() > np.log(0.6)
    is_hopeless = looks_clean or not used.decode(frames[:_FEWEST_FRAMES]).decoded.any()
    return Suspicion("noise") if is_noise and is_hopeless else None


class Watch:
    """Collects a stream's first frames, and judges them once."""

    def __init__(self) -> None:
        self._seen: list[Array] | None = []

    def see(self, decoder: Decoder, frames: Array) -> Suspicion | None:
        if self._seen is None:
            return None
        self._seen.append(frames[: _MOST_FRAMES + 2].copy())
        return self.judge(decoder) if sum(map(len, self._seen)) >= _MOST_FRAMES + 2 else None

    def judge(self, decoder: Decoder) -> Suspicion | None:
        """Judge the frames seen so far, unless that has been done."""
        seen, self._seen = self._seen, None
        with np.errstate(invalid="ignore"):
            return _suspicion(decoder, np.concatenate(seen)[: _MOST_FRAMES + 2]) if seen else None
