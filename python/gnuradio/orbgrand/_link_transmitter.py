"""The test link's transmitter."""

from gnuradio import gr

import orbgrand
from orbgrand._support import checks
from orbgrand.link import BurstFormat


class link_transmitter(gr.hier_block2):
    """Turns codewords into baseband samples: scrambling, mapping, a preamble each burst, pulse shaping.

    Input: bytes, one bit each, n a frame.
    Output: complex samples whose root-mean-square value is `amplitude`. Peaks stay below twice that.
    """

    def __init__(
        self,
        code: orbgrand.Code | str,
        modulation: str = "qpsk",
        samples_per_symbol: int = 4,
        *,
        rolloff: float = 0.35,
        amplitude: float = 0.5,
    ) -> None:
        from gnuradio import blocks, digital, filter

        from ._pulse import pulse_taps

        layout = BurstFormat(orbgrand.code(code).n, modulation)
        taps = pulse_taps(samples_per_symbol, rolloff) * checks.positive("amplitude", amplitude)
        ports = gr.io_signature(1, 1, gr.sizeof_char), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("orbgrand_link_transmitter", *ports)
        scrambler = blocks.xor_bb()
        self.connect(blocks.vector_source_b(layout.scrambler.tolist(), True), (scrambler, 1))
        self.connect(
            self,
            scrambler,
            blocks.pack_k_bits_bb(layout.constellation.bits_per_symbol),
            digital.chunks_to_symbols_bc(layout.constellation.points.tolist()),
            blocks.vector_insert_c(layout.preamble.tolist(), len(layout.preamble) + layout.payload_symbols),
            filter.interp_fir_filter_ccf(int(samples_per_symbol), taps * samples_per_symbol**0.5),
            self,
        )
