"""Signal amplitude and noise power from unknown symbols, by expectation-maximisation."""

from typing import Any

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, as_float32, load, maximum, splat, store
from .._support.checks import Array
from . import _constellation
from ._metrics import CHUNK, checked_symbols, decay, fill_metrics, match, new_chunk

_MOST_ROUNDS, _SETTLED = 30, 0.005
_LEAST_NOISE = 1e-6  # of the received power: a clean signal must not claim certainty


@step
def _expectations(points: Array, metrics: Array, scale: float) -> tuple[Any, Any, Any]:
    """Return the posterior means of the metric's scaled shortfall and of |p|^2, and the best metric."""
    best = load(metrics[0], 0)
    for label in range(1, len(points)):
        best = maximum(load(metrics[label], 0), best)
    weight = shortfall = energy = splat(np.float32(0))
    for label in range(len(points)):
        behind = maximum((load(metrics[label], 0) - best) * scale, -24.0)
        likelihood = decay(behind)
        weight = weight + likelihood
        shortfall = shortfall + likelihood * as_float32(behind)
        energy = energy + likelihood * (points[label].real ** 2 + points[label].imag ** 2)
    return shortfall / weight, energy / weight, best


@kernel
def _posterior_sums(
    points: Array, amplitude: float, scale: float, symbols: Array, gains: Array, scratch: tuple[Array, ...]
) -> tuple[float, float]:
    """Return the sums over symbols of E[Re(y (g p)*)] and of E[|g p|^2], for the points times `amplitude`."""
    matched, metrics, scaled, means, best = scratch
    for label in range(len(points)):
        scaled[label] = points[label] * amplitude
    correlation = power = 0.0
    for start in range(0, len(symbols), CHUNK):
        count = min(CHUNK, len(symbols) - start)
        match(symbols[start : start + count], gains[start : start + count], matched)
        for block in range(0, count, LANES):
            fill_metrics(scaled, matched, block, metrics)
            shortfall, energy, highest = _expectations(points, metrics, scale)
            store(means[0], block, shortfall)
            store(means[1], block, energy)
            store(best, block, highest)
        for index in range(count):
            expected = means[1, index] * amplitude**2 * matched[2, index]
            correlation += (best[index] + means[0, index] / scale + expected) / 2
            power += expected
    return correlation, power


def estimate_noise(constellation: Any, symbols: Any, gains: Any = None) -> tuple[float, float] | None:
    """Fit symbol = amplitude * gain * point + noise: (amplitude, noise power), or None for silence."""
    modulation = _constellation.constellation(constellation)
    points = modulation.points.astype(complex)
    flat, factors = checked_symbols(symbols, gains)
    usable = np.isfinite(flat) & np.isfinite(factors if len(factors) else 0)
    if not usable.all():
        flat, factors = flat[usable], factors[usable] if len(factors) else factors
    received = float(np.square(flat.view(np.float32), dtype=float).sum())
    channel = float(np.square(factors.view(np.float32), dtype=float).sum()) if len(factors) else len(flat)
    if not received or not channel:
        return None
    scratch = (*new_chunk(points), np.empty_like(points), np.empty((2, CHUNK), np.float32), np.empty(CHUNK))
    floor = _LEAST_NOISE * received / len(flat)
    amplitude, noise = (received / channel / modulation.energy) ** 0.5, floor
    for _ in range(_MOST_ROUNDS):
        correlation, power = _posterior_sums(points, amplitude, 1 / noise, flat, factors, scratch)
        if not correlation > 0 < power:
            return None
        amplitude *= correlation / power
        noise, before = max((received - correlation**2 / power) / len(flat), floor), noise
        if abs(noise - before) < _SETTLED * noise:
            break
    return amplitude, noise
