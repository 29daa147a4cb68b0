"""The test link's receiver."""

import math

from gnuradio import gr

import orbgrand
from orbgrand._support import checks
from orbgrand.link import BurstFinder, BurstFormat

from ._frame_sync import FrameSync
from ._soft_demapper import soft_demapper

# As shares of the symbol rate. On noise a loop wanders, and must stay near enough to lock again.
_CARRIER_RANGE, _RESIDUAL_RANGE, _CLOCK_RANGE = 0.4, 0.02, 0.0005


class link_receiver(gr.hier_block2):
    """Turns the samples of `link_transmitter` into soft bits, whatever their level, timing and phase.

    Input: complex samples.
    Output 0: float32 LLRs in whole frames of n; a burst whose preamble was missed is left out.
    Output 1 (optional): the payload symbols, for a constellation display.

    Args:
        frequency_bandwidth, timing_bandwidth, phase_bandwidth: of the three loops. Wider locks sooner and
            follows more, at the cost of jitter.
        threshold: the squared, normalised correlation at which a preamble is accepted.
    """

    def __init__(
        self,
        code: orbgrand.Code | str,
        modulation: str = "qpsk",
        samples_per_symbol: int = 4,
        *,
        rolloff: float = 0.35,
        frequency_bandwidth: float = 0.002,
        timing_bandwidth: float = 0.01,
        phase_bandwidth: float = 0.015,
        threshold: float = 0.35,
    ) -> None:
        from gnuradio import blocks, digital, filter

        from ._gain_control import gain_control
        from ._pulse import pulse_taps

        layout, taps = BurstFormat(orbgrand.code(code).n, modulation), pulse_taps(samples_per_symbol, rolloff)
        frequency_bandwidth = checks.real("frequency_bandwidth", frequency_bandwidth, 0, 0.5)
        timing_bandwidth = checks.real("timing_bandwidth", timing_bandwidth, 1e-6, 0.5)
        phase_bandwidth = checks.real("phase_bandwidth", phase_bandwidth, 1e-6, 0.5)
        outputs = gr.io_signature.makev(2, 2, [gr.sizeof_float, gr.sizeof_gr_complex])
        super().__init__("orbgrand_link_receiver", gr.io_signature(1, 1, gr.sizeof_gr_complex), outputs)
        self._finder = BurstFinder(layout, threshold)
        rate = int(samples_per_symbol)
        sync, descrambler = FrameSync(self._finder), blocks.multiply_ff()
        self.connect(blocks.vector_source_f((1.0 - 2 * layout.scrambler).tolist(), True), (descrambler, 1))
        frequency_loop = digital.fll_band_edge_cc(rate, rolloff, 6 * rate + 1, frequency_bandwidth)
        phase_loop = digital.costas_loop_cc(phase_bandwidth, len(layout.constellation.points))
        for loop, limit in ((frequency_loop, _CARRIER_RANGE / rate), (phase_loop, _RESIDUAL_RANGE)):
            loop.set_max_freq(2 * math.pi * limit)
            loop.set_min_freq(-2 * math.pi * limit)
        self.connect(
            self,
            gain_control(),
            frequency_loop,
            filter.fir_filter_ccf(1, taps / rate**0.5),
            digital.symbol_sync_cc(
                digital.TED_GARDNER, rate, timing_bandwidth, 1.0, 1.0, _CLOCK_RANGE * rate, 1
            ),
            phase_loop,
            sync,
            soft_demapper(layout.constellation),
            descrambler,
            (self, 0),
        )
        self.connect(sync, (self, 1))

    def bursts(self) -> int:
        """Return the number of preambles found."""
        return self._finder.bursts
