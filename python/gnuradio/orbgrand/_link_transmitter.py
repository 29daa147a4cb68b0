"""The test link's transmitter."""

import numpy as np
from gnuradio import gr

import orbgrand
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.link import PREAMBLE_SYMBOLS, PULSE_SYMBOLS, BurstBuilder, BurstFormat

from ._frame_block import FrameBlock


class _Bursts(FrameBlock):
    """Takes whole frames, so that a restarted flowgraph, which drops what was buffered, stays in step."""

    _BATCH_ITEMS = 2**15

    def __init__(self, layout: BurstFormat, n: int, gains: Array, dwell: int) -> None:
        super().__init__("link_transmitter", [np.uint8], [np.complex64], n, n + PREAMBLE_SYMBOLS + 1)
        self._builder, self._gains, self._sent = BurstBuilder(layout), gains.astype(np.float32), 0
        self._dwell = dwell * (PREAMBLE_SYMBOLS + layout.payload_symbols)

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        (frames,) = self._take_frames(inputs, outputs)
        symbols = self._builder.symbols(checks.bits("the transmitter's input", frames.ravel()))
        if len(self._gains) > 1:
            symbols *= self._gains[(self._sent + np.arange(len(symbols))) // self._dwell % len(self._gains)]
        outputs[0][: len(symbols)] = symbols
        self._sent += len(symbols)
        read, written = self.nitems_read(0), self.nitems_written(0)
        for tag in self.get_tags_in_window(0, 0, frames.size):
            place = written + (tag.offset - read) * len(symbols) // frames.size
            self.add_item_tag(0, place, tag.key, tag.value, tag.srcid)
        self._consume(len(frames))
        return len(symbols)


class link_transmitter(gr.hier_block2):
    """Turns codewords into baseband samples: scrambling, mapping, a preamble each burst, pulse shaping.

    Input: bytes, one bit each, n a frame.
    Output: complex samples whose root-mean-square value is `amplitude`. Peaks stay below twice that.

    Args:
        sweep_db: lower the level by up to this much, and then start again from `amplitude`; 0 holds it.
        sweep_step_db, sweep_bursts: the size of a step, and the bursts sent at each level.
    """

    def __init__(
        self,
        code: orbgrand.Code | str,
        modulation: str = "qpsk",
        samples_per_symbol: int = 4,
        *,
        rolloff: float = 0.35,
        amplitude: float = 0.5,
        sweep_db: float = 0.0,
        sweep_step_db: float = 1.0,
        sweep_bursts: int = 200,
    ) -> None:
        from gnuradio import filter

        n, rate = orbgrand.code(code).n, checks.whole("samples_per_symbol", samples_per_symbol, 2, 64)
        rolloff = checks.real("rolloff", rolloff, 0.1, 1)
        taps = np.array(filter.firdes.root_raised_cosine(1, rate, 1, rolloff, PULSE_SYMBOLS * rate + 1))
        taps = taps / np.linalg.norm(taps) * checks.positive("amplitude", amplitude) * rate**0.5
        depth, step = (
            checks.real("sweep_db", sweep_db, 0, 80),
            checks.real("sweep_step_db", sweep_step_db, 0.1, 80),
        )
        gains = 10 ** (np.arange(0, depth + 1e-9, step) / -20)
        bursts = _Bursts(
            BurstFormat(n, modulation), n, gains, checks.whole("sweep_bursts", sweep_bursts, 1, 10**9)
        )
        ports = gr.io_signature(1, 1, gr.sizeof_char), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("orbgrand_link_transmitter", *ports)
        self.connect(self, bursts, filter.interp_fir_filter_ccf(rate, taps), self)
