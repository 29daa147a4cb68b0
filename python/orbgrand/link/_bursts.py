"""From a preamble's place to a burst's soft bits, and on to the next burst for as long as the lock holds.

Each burst is taken with the preamble that follows it, its "tail". The tail confirms the lock, gives the
clock's rate, and shows a phase slip. A burst without one is cut where its symbols stop making sense.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, lane_sum, load, maximum, minimum, padded, splat, store
from .._kernels.simd_math import exponential
from .._support.checks import Array
from ..modem import FilterBank, filter_at, shift_into
from . import _carrier, _equaliser, _quality
from ._equaliser import REACH, correlate
from ._framing import PREAMBLE_SYMBOLS, BurstFormat

_CLOCK_RANGE = 1e-3
_SURE_MATCH = 0.5  # needs no tail: noise reaches it with a chance of 1e-19
_LEAST_GAINS = 0.12, 0.008  # of the timing loop, for the position and the rate
_MOST_ROUNDS, _RELEARN_EVERY = 10, 16

STATE = np.dtype(
    [
        ("locked", "?"),
        ("inverted", "?"),
        ("position", "f8"),  # of the next burst's first symbol, in the stream's samples
        ("stride", "f8"),  # samples a symbol
        ("turn", "f8"),  # the carrier offset, in radians a sample
        ("age", "i8"),  # bursts since the lock began
        ("sharpness", "f8"),
        ("quick_sharpness", "f8"),
        ("averaged", "i8"),
    ],
    align=True,
)


class Tracker(NamedTuple):
    """The signal's format, and scratch space."""

    bank: FilterBank
    preamble: Array
    signs: Array  # of the scrambler
    axes: int  # bits a symbol
    length: int  # of a burst, in symbols
    slack: int  # symbols by which a clock offset may move the tail
    nominal_stride: float
    threshold: float
    state: Array
    mixed: Array
    halves: Array  # from REACH symbols before the burst
    symbols: Array
    errors: Array
    equaliser: _equaliser.Equaliser
    carrier: _carrier.Carrier


class Output(NamedTuple):
    """A row a burst."""

    soft: Array
    symbols: Array
    counts: Array  # of payload symbols
    ratios: Array  # of amplitude to noise deviation


def new_tracker(layout: BurstFormat, bank: FilterBank, stride: float, threshold: float) -> Tracker:
    axes, length = layout.constellation.bits_per_symbol, PREAMBLE_SYMBOLS + layout.payload_symbols
    slack = math.ceil(length * _CLOCK_RANGE) + 1
    size = padded(length + PREAMBLE_SYMBOLS + slack + 2 * REACH) + 2 * LANES
    state = np.zeros(1, STATE)
    state["stride"] = stride
    return Tracker(
        bank,
        np.array([layout.preamble.real, layout.preamble.imag]),
        1 - 2 * layout.scrambler.astype(np.float32),
        axes,
        length,
        slack,
        stride,
        threshold,
        state,
        np.zeros((2, int(size * stride * 1.01) + 2 * bank.taps.shape[1]), np.float32),
        np.zeros((2, 2, size), np.float32),
        np.zeros((2, size), np.float32),
        np.zeros((2, size), np.float32),
        _equaliser.new_equaliser(),
        _carrier.new_carrier(2 * axes, size),
    )


def margins(tracker: Tracker) -> tuple[int, int]:
    """Return how many samples a burst needs before its position, and from there on."""
    after = (tracker.length + PREAMBLE_SYMBOLS + tracker.slack + REACH + 4) * tracker.nominal_stride * 1.005
    return int((REACH + 4) * tracker.nominal_stride) + tracker.bank.before, int(
        after
    ) + tracker.bank.taps.shape[1]


@step
def _clear_from(rows: Array, start: int) -> None:
    for row in range(len(rows)):
        for index in range(start, rows.shape[1]):
            rows[row, index] = 0


@step
def _match_filter(tracker: Tracker, state: Any, samples: Array, origin: int, symbols: int) -> None:
    start, count = state.position - origin - REACH * state.stride, symbols + 2 * REACH
    first = int(start) - tracker.bank.before
    stop = int(start + count * state.stride) + tracker.bank.before + 3
    shift_into(samples[first:stop], -state.turn, 0.0, -1.0 if state.inverted else 1.0, tracker.mixed)
    for half in range(2):
        rows, at = tracker.halves[half], start - first + half * state.stride / 2
        filter_at(tracker.bank, tracker.mixed, at, state.stride, rows[0, :count], rows[1, :count])
        _clear_from(rows, count)


@step
def _match(tracker: Tracker, rows: Array, start: int) -> tuple[complex, float]:
    """Return the correlation with the preamble, and its normalised square."""
    energy = splat(np.float32(0))
    for block in range(start, start + PREAMBLE_SYMBOLS, LANES):
        energy = (
            energy + load(rows[0], block) * load(rows[0], block) + load(rows[1], block) * load(rows[1], block)
        )
    value = correlate(rows, start, tracker.preamble, PREAMBLE_SYMBOLS)
    return value, (value.real**2 + value.imag**2) / (PREAMBLE_SYMBOLS * np.float64(lane_sum(energy)) + 1e-60)


@step
def _find_preamble(tracker: Tracker, symbol: int, reach: int) -> tuple[float, float]:
    """Look within `reach` half symbols of a place: (the delay in symbols, the match or 0 if no peak)."""
    earlier = middle = match = delay = best = highest = 0.0
    for lag in range(-reach - 1, reach + 2):
        value, latest = _match(tracker, tracker.halves[lag & 1], REACH + symbol + (lag >> 1))
        later = abs(value)
        if lag > -reach and middle > max(highest, 0.8 * earlier, 0.8 * later):
            fraction = (later - earlier) / (2 * max(2 * middle - earlier - later, 0.3 * middle))
            highest, best, delay = middle, match, (lag - 1 + min(max(fraction, -0.5), 0.5)) / 2
        earlier, middle, match = middle, later, latest
    return delay, best


@step
def _unit_power(tracker: Tracker, count: int) -> None:
    """Equalise into `symbols`, and scale them and the taps to unit power."""
    taps, largest = tracker.equaliser.taps, 1e-300
    for tap in range(len(taps)):
        largest = max(largest, abs(taps[tap].real) + abs(taps[tap].imag))
    for tap in range(len(taps)):
        taps[tap] *= 1 / largest
    _equaliser.equalise(tracker.equaliser, tracker.halves, count, tracker.symbols)
    _clear_from(tracker.symbols, count)
    scale = (correlate(tracker.symbols, 0, tracker.symbols, count).real / count + 1e-60) ** -0.5
    for tap in range(len(taps)):
        taps[tap] *= scale
    for block in range(0, count, LANES):
        store(tracker.symbols[0], block, load(tracker.symbols[0], block) * scale)
        store(tracker.symbols[1], block, load(tracker.symbols[1], block) * scale)


@step
def _remove_carrier(tracker: Tracker, count: int) -> float:
    """Turn `symbols` upright, and return the offset that was left, in radians a symbol."""
    carrier, middle = tracker.carrier, PREAMBLE_SYMBOLS // 2
    slope = _carrier.follow_phase(carrier, count)
    _carrier.anchor(carrier, _match(tracker, tracker.symbols, 0)[0], middle, 0, count)
    if count > tracker.length:
        slip = _carrier.weakest_group(carrier, middle, tracker.length + middle)
        tail = _match(tracker, tracker.symbols, tracker.length)[0]
        _carrier.anchor(carrier, tail, tracker.length + middle, slip, count)
    _carrier.spread_phase(carrier, count)
    _carrier.rotate(carrier, tracker.symbols, count, -1.0)
    return slope


@step
def _refit(tracker: Tracker, count: int, ratio: float, rms: float) -> bool:
    """Adapt the equaliser to the symbols' expected values, and return whether it was clearly wrong."""
    amplitude = rms * ratio / math.sqrt(1 + ratio**2)
    target = 1 / (tracker.axes * amplitude)  # what the least-squares output aims at, when it has unit power
    for axis in range(2):
        values, errors = tracker.symbols[axis], tracker.errors[axis]
        for block in range(0, count, LANES):
            value = load(values, block)
            odds = exponential(minimum(maximum(value * (2 * ratio**2 / amplitude), -20.0), 20.0))
            store(errors, block, (odds - 1) / (odds + 1) * (target if axis < tracker.axes else 0.0) - value)
        for start in range(0, count - PREAMBLE_SYMBOLS + 1, tracker.length):
            for index in range(PREAMBLE_SYMBOLS):
                errors[start + index] = (
                    np.sign(tracker.preamble[axis, index]) * target - values[start + index]
                )
    _clear_from(tracker.errors, count)
    _carrier.rotate(tracker.carrier, tracker.errors, count, 1.0)
    return _equaliser.adapt(tracker.equaliser, tracker.halves, tracker.errors, count)


@step
def _synchronise(tracker: Tracker, state: Any, samples: Array, origin: int) -> tuple[float, bool, float]:
    """Filter the burst at its best timing: (the head's match, whether a tail follows, the tail's delay)."""
    is_new, whole = state.age == 0, tracker.length + PREAMBLE_SYMBOLS + tracker.slack
    head = delay = tail = 0.0
    kept_stride = state.stride
    # A new lock first corrects its position, and then its clock. One that goes on needs only the last pass.
    for stage in range(0 if is_new else 2, 3):
        state.stride = tracker.nominal_stride if stage == 1 else state.stride
        _match_filter(tracker, state, samples, origin, whole if stage else PREAMBLE_SYMBOLS)
        early, head = _find_preamble(tracker, 0, 1)
        delay, tail = _find_preamble(
            tracker, tracker.length if stage else 0, 2 * tracker.slack * (stage == 1)
        )
        if stage == 0:
            state.position += early * state.stride
        elif stage == 1:
            if head < tracker.threshold:
                state.stride = kept_stride
                return 0.0, False, 0.0
            found = tail >= tracker.threshold / 2
            state.stride = state.stride * (1 + delay / tracker.length) if found else kept_stride
    return head, tail >= tracker.threshold / 2, delay


@step
def _demodulate(tracker: Tracker, state: Any, samples: Array, origin: int, count: int, head: float) -> int:
    """Leave the burst's symbols upright in `symbols`, and return how many of `count` are intact."""
    sense, has_tail = -1.0 if state.inverted else 1.0, count > tracker.length
    must_learn, may_cut, slope = state.age % _RELEARN_EVERY == 0, not has_tail, 0.0
    for attempt in range(_MOST_ROUNDS):
        _unit_power(tracker, count)
        if attempt == 0 and not _match(tracker, tracker.symbols, 0)[1] > 0.8 * head:
            _equaliser.pass_through(tracker.equaliser)  # the taps do harm: they belong to another channel
            must_learn = True
            continue
        _carrier.remove_modulation(tracker.carrier, tracker.symbols, count)
        if attempt < 2 and (has_tail or state.age == 0):
            offset = _carrier.find_offset(tracker.carrier, count, 1.5 if state.age else 1.0)
            if offset:
                state.turn += sense * offset / state.stride
                _match_filter(tracker, state, samples, origin, count)
                continue
        slope = _remove_carrier(tracker, count)
        if may_cut:
            may_cut, intact = (
                False,
                _quality.intact_symbols(tracker.symbols, tracker.preamble, tracker.axes, count),
            )
            if intact <= PREAMBLE_SYMBOLS:
                return 0
            if intact < count:
                count = intact
                continue
        if count < tracker.length // 4:
            break
        if must_learn or attempt == 1:
            must_learn = False
            _equaliser.learn_input(tracker.equaliser, tracker.halves, tracker.halves.shape[2] - LANES)
        sharp, _, rms = _quality.sharpness(tracker.symbols, tracker.axes, count)
        if not _refit(tracker, count, _quality.amplitude_ratio(sharp), rms):
            break
    state.turn += sense * slope / state.stride * (0.5 if state.age else 1.0)
    return count


@step
def _write(tracker: Tracker, state: Any, count: int, output: Output, row: int) -> None:
    sharp, error, rms = _quality.sharpness(tracker.symbols, tracker.axes, count)
    ratio = _quality.amplitude_ratio(_quality.average(state, sharp, error))
    amplitude = rms * ratio / math.sqrt(1 + ratio**2)
    payload, scale = min(count, tracker.length) - PREAMBLE_SYMBOLS, np.float32(2 * ratio**2 / amplitude)
    soft, symbols, gain = output.soft[row], output.symbols[row], np.float32(tracker.axes**-0.5 / amplitude)
    real, imag = tracker.symbols[0, PREAMBLE_SYMBOLS:], tracker.symbols[1, PREAMBLE_SYMBOLS:]
    for index in range(payload):
        symbols[index] = complex(real[index] * gain, imag[index] * gain)
    for axis in range(tracker.axes):
        values = imag if axis else real
        for index in range(payload):
            bit = np.uint64(index * tracker.axes + axis)
            soft[bit] = values[index] * tracker.signs[bit] * scale
    output.counts[row], output.ratios[row] = payload, ratio


@step
def _advance(tracker: Tracker, state: Any, delay: float) -> None:
    """Move on to the tail. The gains are those of a line fitted to all preambles so far, down to a floor."""
    state.age += 1
    points = (state.age + 1) * (state.age + 2)
    position_gain = max((4 * state.age + 2) / points, _LEAST_GAINS[0])
    state.position += (tracker.length + position_gain * delay) * state.stride
    stride = state.stride * (1 + max(6 / points, _LEAST_GAINS[1]) * delay / tracker.length)
    nominal = tracker.nominal_stride
    state.stride = min(max(stride, nominal * (1 - 3 * _CLOCK_RANGE)), nominal * (1 + 3 * _CLOCK_RANGE))


@kernel
def follow(tracker: Tracker, samples: Array, origin: int, last: float, end: float, output: Output) -> int:
    """Take the bursts that begin no later than `last`, while the lock holds, and return the rows written.

    `samples` begin at `origin` in the stream, which ends at `end`. A lost lock keeps its last position.
    """
    state, rows = tracker.state[0], 0
    while state.locked and state.position <= last and rows < len(output.counts):
        head, has_tail, delay = _synchronise(tracker, state, samples, origin)
        count = min(
            tracker.length + PREAMBLE_SYMBOLS * has_tail, int(min((end - state.position) / state.stride, 1e9))
        )
        if count > PREAMBLE_SYMBOLS and (state.age or has_tail or head >= _SURE_MATCH):
            count = _demodulate(
                tracker, state, samples, origin, count if has_tail else min(count, tracker.length), head
            )
            if count:
                _write(tracker, state, count, output, rows)
                rows += 1
        state.locked = has_tail
        if has_tail:
            _advance(tracker, state, delay)
    return rows
