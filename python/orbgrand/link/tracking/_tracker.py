"""Taking one burst through the tracker's stages, and what is remembered for the next."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import bound
from ..._support.checks import Array
from .._equaliser import REACH
from .._framing import PREAMBLE_SYMBOLS, BurstFormat
from .._slips import Repair
from ._basis import Basis
from ._burst import BLOCK, PAD, new_burst
from ._conditions import Conditions, Sighting, conditions_of
from ._kalman import new_dynamics, smooth
from ._measuring import measure_noise
from ._passes import detect, follow_forwards, new_detector
from ._rays import EDGE, RaySpace, Tables

_LEAST_NOISE = 1e-5  # of the power: float32 sums and the pulse's cut tails leave about as much
_NOISE_JUMP = 1.6  # times the last burst's: a preamble's own estimate, good to 12%, is believed beyond this
# A component's agility is about the fourth power of its Doppler, in radians a block, times its power. Until a
# burst has shown better, that is taken to be a third of the highest that is followed.
_FIRST_AGILITY, _LEAST_AGILITY = 1e-3, 1e-6
# For each component, since two preambles do not show all the ways in which it can change.
_UNSEEN_SHARE = 0.01
_AGILITY_GAIN = 0.3  # of a burst's own agilities, which are rough, in their running mean
_RETRIES = (30.0, 1 / 30)  # factors on the agility, for a burst whose end does not meet its tail
_LEAST_COHERENCE = 0.8  # the cosine of the angle between the two. A slip gives at most 0.71
_OUTLIER = 1.7  # times the usual noise: chance does that to one block in 1,500. A noisier one keeps its own
# The trellis gets the least memory with which the errors to expect are within this factor of the fewest, or
# fewer than this in a burst.
_ERRORS_TOLERANCE, _NEGLIGIBLE_ERRORS = 1.2, 0.01
_DEEP_FADE = 0.25  # of the burst's highest power. Smoothing makes a fade look shallower than it is
_KEPT_SIGHTINGS = 64  # bursts
# A round is repeated if a block turns out to be so many times cleaner than it was taken for, unless that was
# harmless anyway: 17 dB below the signal.
_MOST_ROUNDS, _CLEANER, _HARMLESS_NOISE = 3, 2.5, 0.02
_UNKNOWN = 100.0  # as a block's noise, at which its measurement says nothing
_LEAST_GAIN = 0.1  # that is made up for in the symbols on display, so that a fade's noise stays in view
_CLEAR_SIGNAL = 2.0  # times the noise: in a burst without a tail, a block with less may be only noise


class Tracked(NamedTuple):
    """One burst."""

    soft_bits: Array  # of the payload as far as it is intact, still scrambled
    symbols: Array  # of that, linearly equalised
    signal_to_noise: float  # Es/N0 at the input
    may_have_slipped: bool  # the phase, in a fade
    repair: Repair
    noise_jump: float  # the noise power over the last burst's
    carrier_offset: float  # of the samples that were given, in radians a symbol
    tail_delay: float  # of the signal's centre, in symbols


class ChannelTracker:
    def __init__(self, layout: BurstFormat, rolloff: float) -> None:
        self._axes = layout.constellation.bits_per_symbol
        self._preamble = np.array([layout.preamble.real, layout.preamble.imag])
        self._length = PREAMBLE_SYMBOLS + layout.payload_symbols
        self._space = space = RaySpace(layout.preamble, rolloff)
        self._burst = new_burst(self._axes, self._length + PREAMBLE_SYMBOLS, space.size)
        blocks, orders = self._burst.channel.errors.shape
        self._dynamics = new_dynamics(blocks, space.size)
        self._detectors = [new_detector(layout.constellation, own, blocks * BLOCK) for own in range(orders)]
        self._llr = np.zeros(blocks * BLOCK * self._axes, np.float32)
        self._count = self._blocks = 0  # of the burst in hand
        self._basis = Basis(space.size)
        self._tables: Tables = space.tables(self._basis.mixtures)
        self._follow_forwards: Any = bound(follow_forwards, self._tables, self._burst, self._dynamics, 0)
        self._smooth_channel: Any = bound(smooth, self._burst.channel, self._dynamics, 0, 1.0)
        self._detect_burst: Any = bound(detect, self._tables, self._burst, self._detectors[0], 0, self._llr)
        self._measure_noise: Any = bound(measure_noise, self._tables, self._burst, 0)
        self.forget()

    def forget(self) -> None:
        """Expect another channel."""
        self._basis.forget()
        self._sightings: deque[Sighting] = deque(maxlen=_KEPT_SIGHTINGS)
        self._agility: Array | None = None  # by component, at unit power
        self._last_noise = math.inf  # at the samples' own scale

    def conditions(self) -> Conditions:
        """Sum up the latest bursts. Any thread may ask."""
        return conditions_of(self._space, self._sightings.copy())

    def track(self, halves: Array, count: int, carrier_offset: float, is_offset_known: bool) -> Tracked:
        """Take the matched filter's output for `count` symbols, from the head to any tail.

        It has a `carrier_offset`, in radians a symbol, which may be known only roughly.
        """
        has_tail = count > self._length
        starts = [PAD, PAD + self._length] if has_tail else [PAD]
        power = self._load(halves, count, starts)
        self._turn_back(carrier_offset)
        fit = self._space.fit_preambles(self._burst.signals.halves, starts)
        if not is_offset_known:
            carrier_offset += fit.carrier_offset
            self._turn_back(fit.carrier_offset)
            fit = self._space.fit_preambles(self._burst.signals.halves, starts)
        is_quieter = fit.noise * _NOISE_JUMP < self._last_noise / power
        self._noise = max(fit.noise if is_quieter else self._last_noise / power, _LEAST_NOISE)

        self._repair = Repair()
        self._basis.expect(fit.channels)
        self._tables = self._space.tables(self._basis.mixtures)
        has_met_tail = self._follow(*fit.channels @ self._basis.mixtures.conj().T)
        self._smooth()
        self._detect(0)
        if not has_tail:
            self._cut_at_break()
        symbols = self._linear_symbols()
        memory = self._choose_memory()
        for _ in range(_MOST_ROUNDS):
            if self._detect(memory):
                break
        return self._result(symbols, power, carrier_offset, fit.channels[-1], has_met_tail)

    def _load(self, halves: Array, count: int, preambles: list[int]) -> float:
        """Copy the samples at unit power, and return their own."""
        signals = self._burst.signals
        own = halves[:, :, : count + 2 * REACH]
        power = max(float(np.einsum("hpt,hpt->", own, own, dtype=float)) * 2 / own.size, 1e-70)
        for signal in signals:
            signal[:] = 0
        np.multiply(own, power**-0.5, out=signals.halves[:, :, PAD - REACH : PAD + count + REACH])
        for start in preambles:
            signals.known[:, start : start + PREAMBLE_SYMBOLS] = self._preamble
        signals.decisions[:] = signals.known
        self._end_at(count)
        return power

    def _end_at(self, count: int) -> None:
        self._count = count
        self._blocks = -(-count // BLOCK)
        used = self._burst.signals.used
        used[:] = 0
        used[PAD + EDGE : PAD + count - EDGE] = 1
        self._burst.channel.symbols[:] = used[PAD:-PAD].reshape(-1, BLOCK).sum(axis=1)

    def _turn_back(self, carrier_offset: float) -> None:
        if carrier_offset:
            halves = self._burst.signals.halves
            times = np.arange(halves.shape[2]) + np.array([[0], [0.5]])
            turned = (halves[:, 0] + 1j * halves[:, 1]) * np.exp(-1j * carrier_offset * times)
            halves[:, 0], halves[:, 1] = turned.real, turned.imag

    def _follow(self, head: Array, tail: Array | None = None) -> bool:
        """Measure every block for the first time. Return whether the last one meets the tail."""
        shares = self._basis.shares
        if self._agility is None:
            usual = (shares + _UNSEEN_SHARE) * _FIRST_AGILITY
        else:
            usual = self._agility + shares * _LEAST_AGILITY
        if tail is None:
            self._go_forwards(head, usual, self._blocks)
            return False
        blocks = self._length // BLOCK
        for factor in (1.0, *_RETRIES, 1.0):
            self._go_forwards(head, usual * factor, blocks)
            level, slope = self._dynamics.beliefs[blocks, :, :2].T
            predicted = level + slope * self._blocks_to_tail(blocks)
            overlap = np.vdot(predicted, tail)
            has_met = overlap.real > _LEAST_COHERENCE * np.linalg.norm(predicted) * np.linalg.norm(tail)
            if has_met:
                break
        self._join_tail(tail, slope, np.angle(overlap), blocks)
        return bool(has_met)

    def _blocks_to_tail(self, block: Any) -> Any:
        """Return the time from a block's middle to the tail's."""
        return (self._length + PREAMBLE_SYMBOLS / 2) / BLOCK - (block + 0.5)

    def _go_forwards(self, head: Array, agility: Array, blocks: int) -> None:
        dynamics = self._dynamics
        self._burst.channel.noise[:] = self._noise
        dynamics.agility[:] = agility
        level, slope, level_variance, covariance, slope_variance = dynamics.beliefs[0].T
        level[:] = head
        slope[:] = covariance[:] = 0
        slope_variance[:] = np.sqrt(self._basis.shares * agility)
        level_variance[:] = slope_variance + self._noise / (PREAMBLE_SYMBOLS - 2 * EDGE)
        self._follow_forwards(self._tables, self._burst, dynamics, blocks)

    def _join_tail(self, tail: Array, slope: Array, angle: float, first: int) -> None:
        """Let the tail stand for the blocks from `first` on, and undo any slip of the phase before it."""
        measurements = self._burst.channel.measurements
        ambiguity = np.pi / self._axes
        turns = round(angle / ambiguity)
        slip = np.exp(1j * ambiguity * turns)
        if turns:
            head_blocks = PREAMBLE_SYMBOLS // BLOCK
            weakest = head_blocks + np.linalg.norm(measurements[head_blocks:first], axis=1).argmin()
            measurements[weakest:first] *= slip
            self._repair = Repair(
                int(weakest - head_blocks) * BLOCK, -turns
            )  # symbols turn against the channel
            self._burst.channel.noise[weakest] += _UNKNOWN
        self._burst.channel.noise[first:] = self._burst.channel.noise[first - 1]
        times = self._blocks_to_tail(np.arange(first, self._blocks))
        measurements[first : self._blocks] = tail - np.outer(times, slope * slip)

    def _smooth(self) -> None:
        self._smooth_channel(self._burst.channel, self._dynamics, self._blocks, self._noise / BLOCK)

    def _detect(self, memory: int) -> bool:
        """Detect the symbols, and estimate the channel and the noise anew. Return if those have settled."""
        channel = self._burst.channel
        self._detect_burst(self._tables, self._burst, self._detectors[memory], self._blocks, self._llr)
        self._smooth()
        self._measure_noise(self._tables, self._burst, self._blocks)
        before = channel.noise[: self._blocks].copy()
        left = channel.left[: self._blocks]
        whole = left[channel.symbols[: self._blocks] > BLOCK / 2]
        usual = whole[whole <= _OUTLIER * np.sort(whole)[len(whole) // 2]]
        self._noise = max(float(usual.sum()) / len(usual), _LEAST_NOISE) if len(usual) else _LEAST_NOISE
        channel.noise[: self._blocks] = np.where(left > _OUTLIER * self._noise, left, self._noise)
        return bool((before < np.maximum(_CLEANER * channel.noise[: self._blocks], _HARMLESS_NOISE)).all())

    def _powers(self) -> Array:
        return np.square(self._burst.channel.levels[: self._blocks].view(np.float32)).sum(axis=1)

    def _cut_at_break(self) -> None:
        """End after the last block that surely holds the signal."""
        left = self._burst.channel.left[: self._blocks]
        is_clear = self._powers() > _CLEAR_SIGNAL * np.maximum(left, self._noise)
        clear_blocks = int(np.flatnonzero(is_clear).max(initial=0)) + 1
        if clear_blocks < self._blocks:
            self._end_at(max((clear_blocks - 1) * BLOCK, PREAMBLE_SYMBOLS))

    def _payload(self) -> slice:
        return slice(PREAMBLE_SYMBOLS, min(self._count, self._length))

    def _linear_symbols(self) -> Array:
        """An equaliser of least error falls short of the points by its error's power."""
        gains = 1 - self._burst.channel.errors[: self._blocks, 0] * self._axes / 2
        real, imag = self._burst.signals.equalised[:, PAD:][:, self._payload()]
        return (real + 1j * imag) / np.repeat(np.maximum(gains, _LEAST_GAIN).astype(np.float32), BLOCK)[
            self._payload()
        ]

    def _choose_memory(self) -> int:
        errors = self._burst.channel.errors[: self._blocks]
        expected = BLOCK * np.exp(-1 / (self._axes * errors)).sum(axis=0)  # the Chernoff bound
        return int(np.argmax(expected <= _ERRORS_TOLERANCE * expected[-1] + _NEGLIGIBLE_ERRORS))

    def _result(
        self, symbols: Array, power: float, carrier_offset: float, tail: Array, has_met_tail: bool
    ) -> Tracked:
        """Learn from the burst, and sum it up."""
        channel, payload = self._burst.channel, self._payload()
        levels = channel.levels[: self._blocks]
        fixed = levels @ self._basis.mixtures
        if has_met_tail:
            self._basis.learn(fixed)
            own = self._dynamics.agility
            self._agility = (
                own.copy() if self._agility is None else self._agility + _AGILITY_GAIN * (own - self._agility)
            )
        noise_jump = self._noise * power / self._last_noise
        self._last_noise = self._noise * power
        own_blocks = max(payload.stop // BLOCK, 1)  # the tail may have another level
        powers = self._powers()
        probes = fixed[[0, own_blocks // 2, own_blocks - 1]]
        self._sightings.append(Sighting(probes, channel.measurements[:2].copy(), self._noise))
        return Tracked(
            soft_bits=self._llr[payload.start * self._axes : payload.stop * self._axes],
            symbols=symbols,
            signal_to_noise=float(powers[:own_blocks].sum()) / (own_blocks * self._noise),
            may_have_slipped=not has_met_tail or bool(powers.min() < _DEEP_FADE * powers.max()),
            repair=self._repair,
            noise_jump=noise_jump,
            carrier_offset=carrier_offset + float(np.angle(np.vdot(levels[:-1], levels[1:]))) / BLOCK,
            tail_delay=self._space.centre(tail),
        )
