"""Wrong words among those of high confidence, against the number that their confidence predicts."""

from collections.abc import Iterator

from common import frames, table

import orbgrand

POINTS = [("bch:127,113", 4.0), ("polar:128,105,crc=none", 4.5), ("crc:128,112,crc-16-arc", 5.0)]
ALGORITHMS = ["ml", "fine-tuned"]


def rows() -> Iterator[list[str]]:
    for spec, ebn0_db in POINTS:
        code, cells = orbgrand.code(spec), []
        sent, llr = frames(ebn0_db, 100_000, code)
        for algorithm in ALGORITHMS:
            result = orbgrand.Decoder(code, algorithm, min_confidence=0.99).decode(llr)
            wrong = (result.codewords != sent).any(axis=1)[result.decoded].sum()
            cells.append(f"{wrong} against {(1 - result.confidence[result.decoded]).sum():.1f}")
        yield [f"`{spec}`, {ebn0_db:g} dB", *cells]


if __name__ == "__main__":
    table("Wrong words of confidence 0.99 or more", ["", *(f"`{name}`" for name in ALGORITHMS)], rows())
