"""The test link's transmitter."""

from typing import Any

import numpy as np
from gnuradio import gr

import orbgrand
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.diagnosis import SenderSetup
from orbgrand.link import PREAMBLE_SYMBOLS, PULSE_SYMBOLS, BurstBuilder, BurstFormat, root_raised_cosine

from .._base import FrameBlock, Handled, Wrapper
from ._ending import Ending


def _pulse(samples_per_symbol: int, rolloff: float) -> Array:
    """Return an odd number of taps, of unit energy."""
    reach = (PULSE_SYMBOLS * samples_per_symbol + 1) // 2
    taps = root_raised_cosine(np.arange(-reach, reach + 1) / samples_per_symbol, rolloff)
    return taps / np.linalg.norm(taps)


class _Bursts(FrameBlock):
    """Takes whole frames, so that a restarted flowgraph, which drops what was buffered, stays in step."""

    _BATCH_ITEMS = 2**15  # a radio takes these slowly, and a longer queue would only delay a sweep

    def __init__(self, layout: BurstFormat, n: int, gains: Array, bursts_a_gain: int) -> None:
        most_symbols = n + PREAMBLE_SYMBOLS + 1  # that one frame can complete
        super().__init__("link_transmitter", [np.uint8], [np.complex64], n, most_symbols)
        self._builder = BurstBuilder(layout)
        self._gains = gains.astype(np.float32)
        self._symbols_a_gain = bursts_a_gain * (PREAMBLE_SYMBOLS + layout.payload_symbols)
        self._sent = 0

    def _work_on_frames(self, frames: list[Array], room: Array) -> Handled:
        symbols = self._swept(
            self._builder.symbols(checks.bits("the transmitter's input", frames[0].ravel()))
        )
        room[: len(symbols)] = symbols
        return Handled(len(frames[0]), len(symbols))

    def last_symbols(self) -> Array:
        return self._swept(self._builder.last_symbols())

    def _swept(self, symbols: Array) -> Array:
        if len(self._gains) > 1:
            steps = (self._sent + np.arange(len(symbols))) // self._symbols_a_gain
            symbols *= self._gains[steps % len(self._gains)]
        self._sent += len(symbols)
        return symbols

    def _carry_tags(self, handled: Handled, padding: Any) -> None:
        """Frames have no fixed length here, so tags are spread evenly over the call's symbols."""
        bits = handled.frames * self._taken
        for tag in self.get_tags_in_window(0, 0, bits):
            place = self.nitems_written(0) + (tag.offset - self.nitems_read(0)) * handled.items // bits
            self.add_item_tag(0, place, tag.key, tag.value, tag.srcid)


class link_transmitter(gr.hier_block2):
    """Turns codewords into baseband samples: scrambling, mapping, a preamble each burst, pulse shaping.

    Input: bytes, one bit each, n a frame.
    Output: complex samples whose root-mean-square value is `amplitude`. Peaks stay below twice that.
    A finite stream ends with its last pulse, 12 symbols after the last frame.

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

        n = orbgrand.code(code).n
        samples_per_symbol = checks.whole("samples_per_symbol", samples_per_symbol, 2, 64)
        symbol_energy = checks.positive("amplitude", amplitude) ** 2 * samples_per_symbol
        taps = _pulse(samples_per_symbol, checks.real("rolloff", rolloff, 0.1, 1)) * symbol_energy**0.5
        depth_db = checks.real("sweep_db", sweep_db, 0, 80)
        step_db = checks.real("sweep_step_db", sweep_step_db, 0.1, 80)
        gains = 10 ** (np.arange(0, depth_db + 1e-9, step_db) / -20)  # the last step is included
        layout = BurstFormat(n, modulation)
        bursts = _Bursts(layout, n, gains, checks.whole("sweep_bursts", sweep_bursts, 1, 10**9))
        bit_energy = symbol_energy / layout.constellation.bits_per_symbol
        bursts._setup = SenderSetup(layout.constellation, bit_energy, is_shaped=True)
        ports = gr.io_signature(1, 1, gr.sizeof_char), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("orbgrand_link_transmitter", *ports)
        self._bursts = bursts
        self._shaper = filter.interp_fir_filter_ccf(samples_per_symbol, taps)
        self.connect(self, bursts, Wrapper(Ending(bursts.last_symbols)), self._shaper, self)

    def _queued(self, bits_given: int) -> int:
        """Return the bits and symbols that wait in the running block, which has been given so many bits."""
        bits = bits_given - self._bursts.nitems_read(0)
        symbols = self._bursts.nitems_written(0) - self._shaper.nitems_read(0)
        return int(bits + symbols)

    def to_basic_block(self) -> Any:
        self._bursts._join_flowgraph()
        return self._impl.to_basic_block()
