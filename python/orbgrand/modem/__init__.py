"""Between bits and symbols: constellations, soft demapping and noise estimation."""

from ._constellation import MODULATIONS, Constellation, constellation
from ._demapper import Demapper
from ._noise import NoiseTracker, estimate_noise

__all__ = ["MODULATIONS", "Constellation", "Demapper", "NoiseTracker", "constellation", "estimate_noise"]
