"""Count the vector instructions and allocations in the compiled kernels, on x86-64 or AArch64."""

import os
import re
import tempfile
from collections.abc import Iterator

from common import CODE, frames, table

from orbgrand import Decoder
from orbgrand.decoding.running import decode_frames
from orbgrand.modem import Demapper
from orbgrand.modem._demapper import _demap


def rows() -> Iterator[list[object]]:
    names = ("fine-tuned", "cdf-orbgrand", "ml")
    for name in names:
        Decoder(CODE, name).decode(frames(5.0, 1)[1])
    Demapper("16qam").demap([1j], 1)
    listings = [*decode_frames.inspect_asm().values(), *_demap.inspect_asm().values()]
    for name, listing in zip((*names, "demapper"), listings, strict=True):
        patterns = (r"^\t[a-z]", r"^.*([yz]mm\d|v\d+\.\d)", "NRT_MemInfo_alloc|malloc")
        yield [name, *(len(re.findall(pattern, listing, re.MULTILINE)) for pattern in patterns)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["ORBGRAND_CACHE"]:  # cached code has no listing
        table("Instructions", ["", "all", "wide vector", "allocations"], rows())
