"""Signal amplitude and noise power from unknown symbols, by expectation-maximisation."""

from typing import Any

import numpy as np

from .._checks import Array
from .._jit import kernel
from . import _constellation
from ._metrics import CHUNK, checked_symbols, decay, fill_metrics, match, new_chunk

_MOST_ROUNDS, _SETTLED = 30, 0.005
_LEAST_NOISE = 1e-6  # of the received power: a clean signal must not claim certainty


@kernel
def _posterior_sums(
    points: Array, scale: float, symbols: Array, gains: Array, scratch: tuple[Array, ...]
) -> tuple[float, float]:
    """Return the sums over symbols of E[Re(y (g p)*)] and of E[|g p|^2]."""
    matched, metrics, totals = scratch
    best, weight, fit, energy = totals[0], totals[1], totals[2], totals[3]
    correlation = power = 0.0
    for start in range(0, len(symbols), CHUNK):
        count = min(CHUNK, len(symbols) - start)
        match(symbols[start : start + count], gains[start : start + count], matched)
        fill_metrics(points, matched, count, metrics)
        for index in range(count):
            best[index], weight[index], fit[index], energy[index] = -np.inf, 0, 0, 0
        for metric in metrics:
            for index in range(count):
                best[index] = metric[index] if metric[index] > best[index] else best[index]
        for label in range(len(points)):
            metric, size = metrics[label], abs(points[label]) ** 2
            for index in range(count):
                likelihood = decay((metric[index] - best[index]) * scale)
                weight[index] += likelihood
                fit[index] += likelihood * metric[index]
                energy[index] += likelihood * size
        for index in range(count):
            expected = energy[index] * matched[2, index] / weight[index]
            correlation += (fit[index] / weight[index] + expected) / 2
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
    scratch = (*new_chunk(points), np.empty((4, CHUNK)))
    floor = _LEAST_NOISE * received / len(flat)
    amplitude, noise = (received / channel / modulation.energy) ** 0.5, floor
    for _ in range(_MOST_ROUNDS):
        correlation, power = _posterior_sums(points * amplitude, 1 / noise, flat, factors, scratch)
        if not correlation > 0 < power:
            return None
        amplitude *= correlation / power
        noise, before = max((received - correlation**2 / power) / len(flat), floor), noise
        if abs(noise - before) < _SETTLED * noise:
            break
    return amplitude, noise
