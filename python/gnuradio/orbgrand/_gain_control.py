"""The link receiver's gain control."""

import numpy as np
from gnuradio import blocks, gr

from orbgrand._support.checks import Array

from ._block import Block

_LARGEST, _SMALLEST = 1e15, 1e-15  # their squares are still float32 numbers
_SLOW, _FAST = 1000, 8  # samples averaged; the fast average takes over only when a signal sets in


class _Finite(Block):
    """Zeroes samples that are not finite or absurdly large: one of them would stop the loops for good."""

    def __init__(self) -> None:
        super().__init__("finite", [np.complex64], [np.complex64])
        self._ask_for_buffers(1, 2**15)

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        count = min(len(inputs[0]), len(outputs[0]))
        parts = inputs[0][:count].view(np.float32)
        outputs[0][:count] = np.where(np.abs(parts) < _LARGEST, parts, np.float32(0)).view(np.complex64)
        self.consume_each(count)
        return count


def gain_control() -> gr.hier_block2:
    """Return a block that divides samples by their running RMS value, so that its output is bounded.

    A feedback AGC overshoots without limit after silence, and the stock FLL then spins for ever.
    """
    port = gr.io_signature(1, 1, gr.sizeof_gr_complex)
    block, finite, divide = gr.hier_block2("orbgrand_gain_control", port, port), _Finite(), blocks.divide_cc()
    level = blocks.max_ff(1, 1)
    block.connect(finite, blocks.rms_cf(1 / _SLOW), level)
    block.connect(finite, blocks.rms_cf(1 / _FAST), blocks.multiply_const_ff(0.7), (level, 1))
    block.connect(level, blocks.add_const_ff(_SMALLEST), blocks.float_to_complex(), (divide, 1))
    block.connect(block, finite, divide, block)
    return block
