import numpy as np
import pytest

import plain
from orbgrand.modem import (
    MODULATIONS,
    Demapper,
    NoiseSource,
    TrackingDemapper,
    constellation,
    estimate_noise,
    normals,
)

SOURCES = [*MODULATIONS, list(plain.complex_noise(np.random.default_rng(1), 32, 3.0))]


def received(name, noise_power, count, fading=False, seed=0):
    rng = np.random.default_rng(seed)
    gains = plain.complex_noise(rng, count, 1).astype(np.complex64) if fading else None
    sent = rng.choice(constellation(name).points, count) * (gains if fading else 1)
    return (sent + plain.complex_noise(rng, count, noise_power)).astype(np.complex64), gains


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize("noise_power", [5.0, 0.2, 1e-3])
@pytest.mark.parametrize("source", SOURCES, ids=[*MODULATIONS, "random"])
def test_soft_bits_equal_the_definition(source, noise_power, fading):
    symbols, gains = received(source, noise_power, 701, fading)
    for method, combine in (("exact", np.logaddexp.reduce), ("max-log", np.max)):
        expected = plain.exact_llr(
            constellation(source).points, symbols, noise_power, gains if fading else 1, combine
        )
        assert Demapper(source, method).demap(symbols, noise_power, gains) == pytest.approx(
            expected, 1e-5, 2e-5
        )


@pytest.mark.parametrize("name", MODULATIONS)
def test_soft_bits_stay_finite(name):
    demapper = Demapper(name)
    for noise_power in (1e-300, 1.0, 1e300):
        assert np.isfinite(demapper.demap([3e38 - 3e38j, 1e-44, 0], noise_power, [3e38, 1, 1e-44j])).all()
    assert not demapper.demap([np.nan, complex(np.inf, 1)], 1.0).any()


@pytest.mark.parametrize("name", MODULATIONS)
def test_mapping_and_demapping_agree_on_bit_order(name):
    bits = np.random.default_rng(0).integers(0, 2, (3, 48))
    assert ((Demapper(name).demap(constellation(name).map(bits), 0.01) > 0) == bits).all()


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize(
    ("name", "noise_power"), [("bpsk", 0.5), ("qpsk", 0.25), ("8psk", 0.06), ("16qam", 0.04)]
)
def test_noise_and_amplitude_are_estimated(name, noise_power, fading):
    symbols, gains = received(name, noise_power, 20_000, fading)
    amplitude, noise = estimate_noise(name, 300 * symbols, gains)
    assert amplitude == pytest.approx(300, rel=0.02)
    assert noise == pytest.approx(300**2 * noise_power, rel=0.05)  # the sampling error is about 1%


def test_tracking_follows_a_change_however_the_stream_is_cut():
    symbols = np.concatenate(
        [received("qpsk", 0.02, 4000)[0], np.zeros(2500), 5 * received("qpsk", 0.2, 4000)[0]]
    )
    whole, pieces = TrackingDemapper(Demapper("qpsk")), TrackingDemapper(Demapper("qpsk"))
    soft = whole.demap(symbols)
    assert (np.concatenate([pieces.demap(part) for part in np.array_split(symbols, 171)]) == soft).all()
    assert whole.noise_power == pytest.approx(25 * 0.2, rel=0.15)


@pytest.mark.parametrize(
    ("source", "noise_power"), [([1, 2, 3], 1), ("qam", 1), ("bpsk", 0), ("bpsk", np.nan)]
)
def test_bad_arguments_are_refused(source, noise_power):
    with pytest.raises(ValueError, match=r"constellation|modulation|noise_power"):
        Demapper(source).demap([1], noise_power)


@pytest.mark.parametrize(
    "points", [[0, 1], [1j, -1j], [3 + 1j, 1 + 3j, -1 - 3j, -3 - 1j], [1, 1j, -1j, -1], [1, 1j, -1, -1j]]
)
def test_two_and_four_points_of_any_layout_give_exact_soft_bits(points):
    symbols, gains = received(points, 0.7, 100, fading=True)
    assert Demapper(points).demap(symbols, 0.7, gains) == pytest.approx(
        plain.exact_llr(points, symbols, 0.7, gains), 1e-5, 2e-5
    )


def test_symbols_that_are_not_finite_do_not_count_in_the_estimate():
    symbols, _ = received("qpsk", 0.1, 1000)
    spoilt = np.insert(symbols, np.arange(0, 1000, 3), np.nan)
    assert estimate_noise("qpsk", spoilt) == pytest.approx(estimate_noise("qpsk", symbols))


def test_a_streams_noise_is_that_of_numpys_generator_however_it_is_cut():
    source, noisy = NoiseSource(7), np.empty(3000, np.complex64)
    for piece in np.array_split(noisy, 13):
        source.add(np.ones(len(piece), np.complex64), 2.0, piece)
    expected = normals(np.random.Generator(np.random.SFC64(7)), 6000).view(np.complex64) + np.float32(1)
    assert noisy.tolist() == expected.tolist()


def test_a_clean_signals_noise_is_taken_to_be_60_db_down():
    demapper = TrackingDemapper(Demapper("bpsk"))
    demapper.demap(np.resize(np.complex64([1, -1]), 4000))
    assert demapper.noise_power == pytest.approx(1e-6, rel=0.01)
