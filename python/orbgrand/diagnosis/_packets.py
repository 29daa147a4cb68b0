"""Why no packet comes out."""

from collections.abc import Callable

from .._support.checks import Array
from ..decoding import Totals
from ._symbols import SignWatch

_JUDGED = 10  # packets: on a link that is worth running, not all of so many fail


class PacketWatch:
    """Says once if the first packets all fail."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._totals = Totals()

    def see(self, packet: Totals) -> None:
        if self._totals.frames == _JUDGED:
            return
        totals = self._totals = self._totals.plus(packet)
        if totals.abandoned + totals.rejected == _JUDGED:
            self._report(
                f"none of the first {_JUDGED} packets was decoded; {totals.rejected} fell below "
                "Min Confidence. Check that both ends have the same code and bit order, "
                "and that positive means 1"
            )


class SyncWatch:
    """Says if soft bits have no sign, or if a stream ends without a single frame."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._signs = SignWatch(report)
        self._soft_bits = 0

    def see(self, soft: Array) -> None:
        self._signs.see(soft)
        self._soft_bits += len(soft)

    def finish(self, frames: int) -> None:
        if self._soft_bits and not frames:
            self._report(
                f"no frame was found in {self._soft_bits:,} soft bits. Check the sync word, its bit order, "
                "the length, the modulation, and that there is one soft bit for each bit sent"
            )
