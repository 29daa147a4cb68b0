import numpy as np
import pytest

import plain
from orbgrand.modem import OCCUPIED_CARRIERS, PILOT_CARRIERS, Demapper, OfdmDemapper, constellation

DATA = np.array(OCCUPIED_CARRIERS[0]) + 32
PILOTS = np.array(PILOT_CARRIERS[0]) + 32
ECHOES = [0.8, 0, 0.5j, 0, 0, -0.33]


def packet(rng, name, noise_power, rows=8, offset=0, delay=0.0):
    """Return (bits, OFDM symbols, gains as a preamble gives them, the LLRs for the true channel)."""
    points = constellation(name)
    bits = rng.integers(0, 2, (rows, len(DATA) * points.bits_per_symbol))
    sent = np.zeros((rows, 64), complex)
    sent[:, DATA] = points.map(bits)
    sent[:, PILOTS] = [1, 1, 1, -1]
    gains = np.fft.fftshift(np.fft.fft(ECHOES, 64)) * np.exp(-2j * np.pi * delay * np.arange(-32, 32) / 64)
    channel = gains * np.exp(1j * np.cumsum(rng.normal(0.3, 0.2, rows)))[:, None]
    received = channel * sent + plain.complex_noise(rng, sent.shape, noise_power)
    told = Demapper(name).demap(received[:, DATA], noise_power, channel[:, DATA]).ravel()
    prefixes = np.exp(2j * np.pi * offset / 4 * np.arange(1, rows + 1))[:, None]
    measured = gains + plain.complex_noise(rng, 64, noise_power)
    return bits.ravel(), np.roll(received * prefixes, offset, axis=1), measured, told


def lost_information(bits, llr):
    """In nats a bit. Soft bits that are too bold, too shy or wrong all raise it."""
    return np.logaddexp(0, -(2.0 * bits - 1) * llr).mean()


@pytest.mark.parametrize(("offset", "delay"), [(0, 0), (-2, -7.5), (1, 4.3)])
@pytest.mark.parametrize(("name", "noise_power"), [("bpsk", 0.2), ("qpsk", 0.1), ("16qam", 0.015)])
def test_soft_bits_come_close_to_those_of_a_known_channel(name, noise_power, offset, delay):
    rng, demapper = np.random.default_rng(0), OfdmDemapper(name, lowest_bit_first=False)
    ours, best = 0.0, 0.0
    for _ in range(20):
        bits, symbols, gains, told = packet(rng, name, noise_power, offset=offset, delay=delay)
        ours += lost_information(bits, demapper.demap(symbols, gains, carrier_offset=offset))
        best += lost_information(bits, told)
    assert ours < 1.15 * best  # a packet's own estimates cost about 5%


def test_only_the_symbols_that_were_sent_come_out_lowest_bit_first():
    bits, symbols, gains, _ = packet(np.random.default_rng(0), "qpsk", 1e-5)
    llr = OfdmDemapper("qpsk").demap(symbols, gains, count=370)
    assert (llr > 0).tolist() == bits.reshape(-1, 2)[:370, ::-1].ravel().tolist()


def test_carriers_and_pilots_may_change_from_symbol_to_symbol():
    occupied, pilots, values = ((1, 2), (-1, 2, 3)), ((-2,), (1,)), ((1,), (-1,), (1j,))
    sent = np.zeros((3, 8), complex)  # the header was symbol 0, and DC is at place 4
    sent[0, [3, 6, 7, 5]] = 1, -1, -1, -1
    sent[1, [5, 6, 2]] = -1, 1, 1j
    sent[2, [3, 6, 7, 5]] = 1, 1, -1, 1
    llr = OfdmDemapper("bpsk", 8, 2, occupied, pilots, values).demap(sent * np.exp(2j), np.ones(8))
    assert np.sign(llr).tolist() == [1, -1, -1, -1, 1, 1, 1, -1]


@pytest.mark.parametrize("is_scrambled", [False, True])
def test_both_kinds_of_stock_pilots_are_understood(is_scrambled):
    polarities = [1, 1, 1, -1, -1, -1, 1, -1]  # IEEE 802.11a, from the symbol after the header
    _, symbols, gains, _ = packet(np.random.default_rng(0), "qpsk", 0.05)
    expected = OfdmDemapper("qpsk", pilot_symbols=[[1, 1, 1, -1]]).demap(symbols, gains)
    if is_scrambled:
        symbols[:, PILOTS] *= np.array(polarities)[:, None]
    assert OfdmDemapper("qpsk").demap(symbols, gains) == pytest.approx(expected, abs=1e-3)


def test_the_crc_and_the_last_symbols_padding_can_be_dropped():
    _, symbols, gains, _ = packet(np.random.default_rng(0), "8psk", 1e-3)
    whole = OfdmDemapper("8psk").demap(symbols, gains, count=54)  # 20 bytes and 2 bits
    assert (
        OfdmDemapper("8psk", drop_crc=True).demap(symbols, gains, count=54).tolist() == whole[:128].tolist()
    )


def test_silence_gives_erasures():
    for value in (0, np.nan):
        assert OfdmDemapper("qpsk").demap(np.full((1, 64), value), np.zeros(64)).tolist() == [0] * 96


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"occupied_carriers": [1, 2]}, "list of lists"),
        ({"occupied_carriers": [[1, 99]]}, "a carrier in occupied_carriers"),
        ({"pilot_symbols": [[1]]}, "a value for each pilot"),
    ],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        OfdmDemapper("qpsk", **options)
