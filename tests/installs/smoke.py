"""Check an installation: `smoke.py [blocks] [adapter]`. It needs no pytest."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import numpy as np
import soundfile

import orbgrand

sys.path.append(str(Path(__file__).parent.parent))
import hdlc

code = orbgrand.code("bch:127,113")
messages = np.random.default_rng(0).integers(0, 2, (50, code.k), np.uint8)
llr = code.encode(messages).astype(np.float32) * 8 - 4
llr[:, [3, 77]] *= -0.1
for algorithm in ("ml", "fine-tuned"):
    assert (orbgrand.Decoder(code, algorithm).decode(llr).messages == messages).all()


def command(*words):
    return subprocess.check_output([sys.executable, "-m", "orbgrand", *words], text=True)


assert "distance: 5" in command("info", code.name)
with tempfile.TemporaryDirectory() as folder:
    np.save(f"{folder}/llr.npy", llr)
    assert len(command("decode", "--code", code.name, f"{folder}/llr.npy").split()) == len(messages)
    soundfile.write(f"{folder}/audio.wav", hdlc.afsk([hdlc.HEADER + b"hello"]) / 2, 48000)
    assert command("packet", f"{folder}/audio.wav") == "N0CALL-7>APRS:hello\n"

for part in sys.argv[1:]:
    from gnuradio import blocks, fec, gr
    from gnuradio import orbgrand as radio

    top, sink = gr.top_block(), blocks.vector_sink_b()
    block = (
        radio.decoder(code, "ml") if part == "blocks" else fec.decoder(radio.fec_decoder(code, "ml"), 4, 1)
    )
    top.connect(blocks.vector_source_f(llr.ravel().tolist()), block, sink)
    top.run()
    assert sink.data() == messages.ravel().tolist(), part

print(
    "works:",
    "core",
    *sys.argv[1:],
    "from",
    orbgrand.__path__[0],
    "on numpy",
    np.__version__,
    "and numba",
    numba.__version__,
)
