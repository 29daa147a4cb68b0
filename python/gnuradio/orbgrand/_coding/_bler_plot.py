"""The BLER plot's maker, which leaves Qt unimported until it is wanted."""

from collections.abc import Sequence
from typing import Any

import orbgrand


def bler_plot(
    sinks: Sequence[Any] | str,
    *,
    decoders: Sequence[Any] | str = (),
    receiver: Any = None,
    code: orbgrand.Code | str | None = None,
    reference: str = "",
    output: str = "",
    owner: Any = None,
) -> Any:
    """Return a Qt widget that draws measured block error rates against Eb/N0.

    Args:
        sinks: `bler_sink` blocks that count by Eb/N0, or their names in `owner`, with commas between.
        decoders: the decoder before each sink, whose algorithm then names the curve.
        receiver: a `link_receiver`, whose status is then shown.
        reference: a result file of `orbgrand simulate`, or algorithms to simulate for `code`, with spaces
            between.
        output: a .csv or .json file that is kept up to date with the points, for `orbgrand plot`.

    The widget has `points()`, `reset()` and `save(path)`.
    """
    from ..qt import BlerPlot

    return BlerPlot(sinks, decoders, receiver, code, reference, output, owner)
