"""Between bits and symbols: constellations, soft demapping and noise estimation."""

from ._constellation import MODULATIONS, Constellation, constellation
from ._demapper import Demapper, checked_noise_power
from ._gaussian import NoiseSource, normals
from ._levels import Levels, levels_for
from ._matching import NO_GAINS
from ._noise import estimate_noise
from ._ofdm import OCCUPIED_CARRIERS, PILOT_CARRIERS, OfdmDemapper
from ._resampling import FilterBank, Resampler, filter_at, filter_bank, filtered, shift_into, usable_samples
from ._tracking import TrackingDemapper

__all__ = [
    "MODULATIONS",
    "Constellation",
    "Demapper",
    "OfdmDemapper",
    "TrackingDemapper",
    "constellation",
    "estimate_noise",
]
