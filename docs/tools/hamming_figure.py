"""Draw the worked frame of docs/how-it-works.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import orbgrand
from orbgrand import patterns

LLR = np.array([2.1, -1.8, 3.5, -0.4, 0.3, -6.8, -5.1])
BLUE, RED, GREY = "#3b6ea5", "#c8442f", "#777777"

if __name__ == "__main__":
    code, places = orbgrand.code("hamming:7,4"), np.arange(1, 8)
    is_wrong, order = code.encode([1, 0, 1, 1]) != (LLR > 0), np.argsort(np.abs(LLR))
    expected = patterns.cdf_weights(7, patterns.llr_mean(code.rate, 2.0))
    figure = Figure((9, 3.3), layout="constrained")
    left, right = figure.subplots(1, 2)

    bars = left.bar(places, LLR, color=np.where(is_wrong, RED, BLUE))
    left.bar_label(bars, [f"rank {rank + 1}" for rank in np.argsort(order)], padding=2, fontsize=8)
    left.axhline(0, color=GREY, linewidth=0.8)
    left.set(title="As received (red: wrong sign)", xlabel="bit", ylabel="LLR", ylim=(-8, 5))

    right.bar(places, np.abs(LLR)[order], color=np.where(is_wrong[order], RED, BLUE))
    right.plot(places, expected, "o--", color="black", label="expected at this rank")
    right.annotate("", (2, 0.4), (2, expected[1]), arrowprops={"arrowstyle": "->", "linewidth": 2})
    right.text(0.6, 3.1, "fine-tuning takes\nrank 2's true value", fontsize=9)
    right.set(title="Sorted by reliability", xlabel="rank", ylabel="|LLR|")
    right.legend(loc="upper left")
    figure.savefig(Path(__file__).parent.parent / "images/hamming.png", dpi=100)
