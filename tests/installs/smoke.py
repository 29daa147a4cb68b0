"""Check an installation: `smoke.py [blocks] [adapter]`. It needs no pytest."""

import subprocess
import sys

import numpy as np

import orbgrand

code = orbgrand.code("bch:127,113")
messages = np.random.default_rng(0).integers(0, 2, (50, code.k), np.uint8)
llr = code.encode(messages).astype(np.float32) * 8 - 4
llr[:, [3, 77]] *= -0.1
assert (orbgrand.Decoder(code, "ml").decode(llr).messages == messages).all()
assert b"distance: 5" in subprocess.check_output([sys.executable, "-m", "orbgrand", "info", code.name])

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

print("works:", "core", *sys.argv[1:], "from", orbgrand.__path__[0], "on numpy", np.__version__)
