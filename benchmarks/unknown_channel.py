"""What it costs not to know the Eb/N0, and how well confidence predicts wrong words."""

from collections.abc import Iterator

from common import CODE, frames, table

from orbgrand import ALGORITHMS, Decoder
from orbgrand.simulation import simulate

NAMES = ("fine-tuned", "conditional", "rs-orbgrand", "cdf-orbgrand")
LINKS = (
    ("bpsk", "awgn", 4),
    ("bpsk", "awgn", 5),
    ("bpsk", "awgn", 6),
    ("bpsk", "awgn", 7),
    ("16qam", "awgn", 9),
    ("qpsk", "rayleigh", 14),
)
TOLD = (2, 3, 4, 5, 6)  # off the Gaussian channel no Eb/N0 is the true one, so the best of these is taken


def blind_costs() -> Iterator[list[str]]:
    for modulation, channel, ebn0_db in LINKS:
        cells = []
        for name in NAMES:
            told = [ebn0_db] if modulation == "bpsk" else TOLD
            labels = [f"{name}:ebn0_db={value}" for value in ("null", *told)]
            link = {"modulation": modulation, "channel": channel}
            blind, *informed = simulate(CODE, labels, ebn0_db, min_errors=1000, max_frames=20_000_000, **link)
            queries = blind.mean_queries / min(result.mean_queries for result in informed)
            cells.append(
                f"{queries:.3f}; {blind.block_errors} / {min(result.block_errors for result in informed)}"
            )
        yield [f"{modulation}, {channel}, {ebn0_db} dB", *cells]


def predictions() -> Iterator[list[object]]:
    words, llr = frames(4.0, 100_000)
    for name in ALGORITHMS:
        result = Decoder(CODE, name, confidence=True).decode(llr)
        assert result.confidence is not None
        wrong = (result.codewords != words).any(axis=1)[result.decoded].sum()
        yield [name, wrong, f"{(1 - result.confidence[result.decoded]).sum() / wrong:.2f}"]


if __name__ == "__main__":
    table("Blind against informed: ratio of mean queries; block errors", ["", *NAMES], blind_costs())
    table("Wrong words in 100,000 frames at 4 dB", ["", "wrong", "predicted / wrong"], predictions())
