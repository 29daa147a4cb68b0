"""Processor time to the first decoded frame from a cold cache, and what confidence then adds."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from common import table

PROGRAM = """
import sys, time, numpy, orbgrand
for confidence in (False, True):
    decoder = orbgrand.Decoder(*sys.argv[1:], confidence=confidence)
    decoder.decode(numpy.ones(decoder.code.n)).messages
    print(time.process_time())
"""
DECODERS = [("bch:127,113", "fine-tuned"), ("bch:127,113", "ml")]


def rows() -> Iterator[list[str]]:
    for spec, algorithm in DECODERS:
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", PROGRAM, spec, algorithm]
            done = subprocess.run(command, env=os.environ | {"ORBGRAND_CACHE": cache}, capture_output=True)
        done.check_returncode()
        first, both = map(float, done.stdout.split())
        yield [f"`{algorithm}`, `{spec}`", f"{first:.0f}", f"{both - first:.0f}"]


if __name__ == "__main__":
    table("Seconds", ["", "first frame", "confidence adds"], rows())
