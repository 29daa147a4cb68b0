"""Soft bits from the payload of one OFDM packet.

The model is symbol = gain of its carrier * phase of its OFDM symbol * point + noise. The gains from the
preamble and the phases from the pilots are only a start: each rests on few symbols. So a few rounds of
expectation-maximisation follow, in which every data symbol counts as its expected point. They refine the
phases, the gains and the noise power in turn, and `DelayModel` ties the gains together. A faded carrier then
gives weak soft bits, where an equaliser would give strong and wrong ones.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Array
from ._delay_profile import DelayModel
from ._demapper import Demapper

# GNU Radio's carriers and pilots, which are those of 802.11a. Its example flowgraphs send the pilots as they
# are, and its OFDM Transmitter block with a polarity that changes from symbol to symbol.
PILOT_CARRIERS = ((-21, -7, 7, 21),)
_PILOT_SYMBOLS = ((1, 1, 1, -1),)
OCCUPIED_CARRIERS = (tuple(at for at in range(-26, 27) if at and at not in PILOT_CARRIERS[0]),)

_CRC_BITS = 32  # that both append to a packet

_ROUNDS = 3  # more change next to nothing
_LEAST_NOISE = 1e-4  # of the received power: an OFDM receiver's own leakage between carriers is no lower
# The stock equaliser's gains rest on the header's one symbol, whose BPSK may have a quarter of the energy.
_PREAMBLE_WEIGHT = 0.25  # in symbols of the payload
_PREAMBLE_NOISE = 0.05  # their variance over their power, as guessed before any is measured


def _carrier_sets(name: str, sets: Any, fft_len: int) -> list[Array]:
    """Return each OFDM symbol's carriers as places in an FFT whose DC is in the middle."""
    if not isinstance(sets, Sequence) or not all(np.ndim(carriers) == 1 for carriers in sets):
        raise ValueError(
            f"{name} must be a list of lists, one for each OFDM symbol, such as ((-2, -1, 1, 2),)"
        )
    places = []
    for carriers in sets:
        numbers = [checks.whole(f"a carrier in {name}", at, -fft_len, fft_len - 1) for at in carriers]
        places.append((np.array(numbers, int) + fft_len // 2) % fft_len)
    return places


def _pilot_polarities() -> Array:
    """Return 802.11a's 127 signs: the output of its scrambler, x^7 + x^4 + 1, from a state of all ones."""
    bits = [1] * 7
    for _ in range(127):
        bits.append(bits[-7] ^ bits[-4])
    return 1 - 2 * np.array(bits[7:])


_POLARITIES = _pilot_polarities()


class OfdmDemapper:
    """Turns the OFDM symbols of a packet's payload into true LLRs.

    Args:
        constellation: the payload's, as for `Demapper`.
        occupied_carriers, pilot_carriers, pilot_symbols: as GNU Radio's OFDM Carrier Allocator takes them.
            None for the pilot symbols means GNU Radio's, with 802.11a's changes of polarity or without.
        header_symbols: the OFDM symbols between the preamble and the payload.
        lowest_bit_first: give each symbol's lowest bit first, as GNU Radio's OFDM Transmitter sends bytes.
        drop_crc: leave out the CRC-32 that GNU Radio's OFDM transmitters append, and any padding behind it.
    """

    def __init__(
        self,
        constellation: Any,
        fft_len: int = 64,
        cp_len: int = 16,
        occupied_carriers: Any = OCCUPIED_CARRIERS,
        pilot_carriers: Any = PILOT_CARRIERS,
        pilot_symbols: Any = None,
        *,
        header_symbols: int = 1,
        lowest_bit_first: bool = True,
        drop_crc: bool = False,
    ) -> None:
        self._demapper = Demapper(constellation)
        self.constellation = self._demapper.constellation
        self.fft_len = checks.whole("fft_len", fft_len, 2, 2**16)
        self._cp_len = checks.whole("cp_len", cp_len, 0, self.fft_len)
        self._occupied = _carrier_sets("occupied_carriers", occupied_carriers, self.fft_len)
        self._pilots = _carrier_sets("pilot_carriers", pilot_carriers or ((),), self.fft_len)
        self._finds_polarity = pilot_symbols is None and bool(pilot_carriers)
        if self._finds_polarity:
            pilot_symbols = _PILOT_SYMBOLS
        self._pilot_symbols = [checks.numeric("pilot_symbols", own, "iufc") for own in pilot_symbols or ((),)]
        if not any(map(len, self._occupied)):
            raise ValueError("occupied_carriers names no carrier")
        for number in range(len(self._pilots) * len(self._pilot_symbols)):
            carriers, symbols = self._pilots_of(number)
            if carriers.shape != symbols.shape:
                raise ValueError("pilot_symbols must be a list of lists, with a value for each pilot carrier")
        used = np.unique(np.concatenate([*self._occupied, *self._pilots]))
        self._delays = DelayModel(used, self.fft_len, self._cp_len)
        self._header_symbols = checks.whole("header_symbols", header_symbols, 0)
        self._lowest_bit_first = checks.flag("lowest_bit_first", lowest_bit_first)
        self._drop_crc = checks.flag("drop_crc", drop_crc)
        self._demapper.demap([], 1)  # compile before the stream starts

    def _pilots_of(self, number: int) -> tuple[Array, Array]:
        carriers = self._pilots[number % len(self._pilots)]
        symbols = self._pilot_symbols[number % len(self._pilot_symbols)]
        return carriers, symbols

    def demap(self, symbols: Any, gains: Any, count: int | None = None, carrier_offset: int = 0) -> Array:
        """Return the float32 LLRs of a packet's payload.

        Args:
            symbols: a row of `fft_len` for each OFDM symbol, after an FFT that puts DC in the middle.
            gains: each carrier's, from the preamble.
            count: the data symbols that were sent; None means all that fit.
            carrier_offset: by how many whole carriers the signal is too high.
        """
        rows = checks.rows("OFDM symbols", checks.numeric("OFDM symbols", symbols, "iufc"), self.fft_len)
        first_gains = checks.numeric("the channel's gains", gains, "iufc")
        if first_gains.shape != (self.fft_len,):
            raise ValueError(f"there are {first_gains.size} gains for an FFT of {self.fft_len}")
        received = self._centred(np.where(np.isfinite(rows), rows, 0).astype(complex), carrier_offset)
        first_gains = np.where(np.isfinite(first_gains), first_gains, 0).astype(complex)
        pilots, data = self._grid(len(rows), count)
        if self._finds_polarity:
            pilots = self._with_likelier_polarity(received, first_gains, pilots)
        channel, noise_power = self._fit(received, first_gains, pilots, data)
        llr = self._demapper.demap(received[data], noise_power, channel[data])
        if self._lowest_bit_first:
            llr = llr.reshape(-1, self.constellation.bits_per_symbol)[:, ::-1].ravel()
        if self._drop_crc:
            llr = llr[: max(len(llr) - len(llr) % 8 - _CRC_BITS, 0)]
        return llr

    def _with_likelier_polarity(self, received: Array, gains: Array, pilots: Array) -> Array:
        """Under the right polarity, the pilots' phase changes little from one OFDM symbol to the next."""
        signs = _POLARITIES[(np.arange(len(received)) + self._header_symbols) % len(_POLARITIES)]
        matches = (received * (gains * pilots).conj()).sum(axis=1)
        steps = (matches[1:] * matches[:-1].conj()).real
        is_scrambled = steps[signs[1:] != signs[:-1]].sum() < 0
        return pilots * signs[:, None] if is_scrambled else pilots

    def _centred(self, received: Array, carrier_offset: int) -> Array:
        """Undo an offset of whole carriers, which also turns the phase during each cyclic prefix."""
        prefixes = np.arange(1, len(received) + 1)
        turns = carrier_offset * self._cp_len / self.fft_len * prefixes
        return np.roll(received, -carrier_offset, axis=1) * np.exp(-2j * np.pi * turns)[:, None]

    def _grid(self, rows: int, count: int | None) -> tuple[Array, tuple[Array, Array]]:
        """Return the pilots, with zeros between, and the row and the carrier of each data symbol in turn."""
        pilots = np.zeros((rows, self.fft_len), complex)
        data_rows = []
        data_carriers = []
        for row in range(rows):
            number = row + self._header_symbols
            carriers, symbols = self._pilots_of(number)
            pilots[row, carriers] = symbols
            occupied = self._occupied[number % len(self._occupied)].tolist()
            data_rows += [row] * len(occupied)
            data_carriers += occupied
        return pilots, (np.array(data_rows[:count], int), np.array(data_carriers[:count], int))

    def _expected_points(self, received: Array, channel: Array, noise_power: float) -> tuple[Array, Array]:
        """Return each data symbol's expected point, and its expected energy."""
        points = self.constellation.points.astype(complex)
        distances = np.abs(received[:, None] - channel[:, None] * points) ** 2
        chances = np.exp((distances.min(axis=1, keepdims=True) - distances) / noise_power)
        chances /= chances.sum(axis=1, keepdims=True)
        return (chances * points).sum(axis=1), (chances * np.abs(points) ** 2).sum(axis=1)

    def _smoothed_at_unknown_noise(self, gains: Array) -> Array:
        """Smooth with a guess at the gains' variance, and again with what that has left of them."""
        used = self._delays.carriers
        variance = _PREAMBLE_NOISE * float(np.mean(np.abs(gains[used]) ** 2))
        smooth = gains
        for _ in range(2):
            if variance:
                smooth = self._delays.smoothed(gains, np.full(self.fft_len, 1 / variance))
                variance = float(np.mean(np.abs(gains - smooth)[used] ** 2))
        return smooth

    def _fit(
        self, received: Array, first_gains: Array, pilots: Array, data: tuple[Array, Array]
    ) -> tuple[Array, float]:
        """Return the channel of every symbol, and the noise power."""
        sent = pilots.copy()
        energy = np.abs(pilots) ** 2
        is_used = energy > 0
        is_used[data] = True
        if not received[is_used].any():
            return np.zeros_like(received), 1.0
        least_noise = _LEAST_NOISE * float(np.mean(np.abs(received[is_used]) ** 2))
        # A gain that is fitted to a carrier's symbols takes one's share of their noise with it.
        freedom = is_used.sum() * (len(received) + _PREAMBLE_WEIGHT - 1) / (len(received) + _PREAMBLE_WEIGHT)
        preamble_energy = _PREAMBLE_WEIGHT * self.constellation.energy

        gains = self._smoothed_at_unknown_noise(first_gains)
        phases = _common_phases(received, gains, sent)
        noise_power = least_noise  # so the first round makes hard decisions
        for _ in range(_ROUNDS):
            channel = phases * gains
            sent[data], energy[data] = self._expected_points(received[data], channel[data], noise_power)
            phases = _common_phases(received, gains, sent)
            matched = (received * (phases * sent).conj()).sum(axis=0)
            carrier_energy = energy.sum(axis=0) + preamble_energy
            gains = (matched + preamble_energy * first_gains) / carrier_energy
            channel = phases * gains
            point_variance = energy - np.abs(sent) ** 2
            errors = np.abs(received - channel * sent) ** 2 + np.abs(channel) ** 2 * point_variance
            noise_power = max(float(errors[is_used].sum()) / freedom, least_noise)
            gains = self._delays.smoothed(gains, carrier_energy / noise_power)
        return phases * gains, noise_power


def _common_phases(received: Array, gains: Array, sent: Array) -> Array:
    """Return a column of unit phasors: by how much each OFDM symbol is turned. Without pilots, by nothing."""
    return np.exp(1j * np.angle((received * (gains * sent).conj()).sum(axis=1, keepdims=True)))
