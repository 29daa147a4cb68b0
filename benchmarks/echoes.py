"""Three receivers behind one echo: their error rates and times, and the figure in docs/echoes.md."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from common import CODE, shortest, table
from matplotlib.figure import Figure

import orbgrand
from orbgrand.modem import TrellisDemapper

TAPS = np.sqrt([0.6, 0.4])
POINTS = np.arange(4.0, 10.1, 0.5)
BATCH, MOST_FRAMES, ERRORS = 10_000, 400_000, 100
CHANNEL = np.array([np.convolve(row, TAPS) for row in np.eye(CODE.n)])  # by symbol and sample
FIGURE = Path(__file__).parent.parent / "docs/images/echo.png"


def noise_power(ebn0_db: float) -> float:
    return 1 / (CODE.rate * 10 ** (ebn0_db / 10))


def receivers(ebn0_db: float) -> dict[str, Callable[[Any], Any]]:
    noise = noise_power(ebn0_db)
    ml, sequence = orbgrand.Decoder(CODE, "ml"), orbgrand.SequenceDecoder(CODE, "bpsk", TAPS)
    demapper = TrellisDemapper("bpsk", TAPS)
    equaliser = np.linalg.solve(CHANNEL @ CHANNEL.T + noise / 2 * np.eye(CODE.n), CHANNEL).T
    return {
        "linear equaliser, then ml": lambda samples: ml.decode(samples @ equaliser),
        "trellis soft bits, then ml": lambda samples: ml.decode(demapper.demap(samples, noise)),
        "sequence decoder": sequence.decode,
    }


def frames(ebn0_db: float, seed: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(seed)
    words = CODE.encode(rng.integers(0, 2, (BATCH, CODE.k), np.uint8))
    clean = (2.0 * words - 1) @ CHANNEL
    return words, clean + rng.normal(0, (noise_power(ebn0_db) / 2) ** 0.5, clean.shape)


def curve(name: str) -> dict[float, float]:
    rates = {}
    for ebn0_db in POINTS:
        receive = receivers(ebn0_db)[name]
        errors = count = 0
        while errors < ERRORS and count < MOST_FRAMES:
            words, samples = frames(ebn0_db, count)
            errors += (receive(samples).codewords != words).any(axis=1).sum()
            count += BATCH
        rates[ebn0_db] = errors / count
        if errors < ERRORS:
            break
    return rates


if __name__ == "__main__":
    curves = {name: curve(name) for name in receivers(6)}
    _, at_6_db = frames(6, 0)
    times = shortest(*(lambda own=own: own(at_6_db) for own in receivers(6).values()))
    rows = []
    figure = Figure((6.4, 4), layout="constrained")
    axes = figure.subplots()
    for (name, rates), seconds in zip(curves.items(), times, strict=True):
        needed = np.interp(-np.log(1e-2), -np.log(list(rates.values())), list(rates))
        rows.append([name, f"{rates[6]:.1e}", f"{needed:.1f}", f"{seconds / BATCH * 1e6:.1f}"])
        axes.semilogy(list(rates), list(rates.values()), "o-", markersize=4, label=name)
    table("One echo, 1.8 dB down", ["", "BLER at 6 dB", "dB for a BLER of 0.01", "us at 6 dB"], rows)
    axes.set(xlabel="Eb/N0 (dB)", ylabel="Block error rate", title="BCH(127,113), BPSK, taps 0.77 and 0.63")
    axes.grid(which="both", alpha=0.25)
    axes.legend(loc="upper right")
    figure.savefig(FIGURE, dpi=100)
