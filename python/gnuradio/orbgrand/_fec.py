"""Encoder and decoder objects for GNU Radio's own FEC blocks, through the C++ adapter."""

import importlib
from typing import Any

import orbgrand
from orbgrand.decoding import decoder_callback, encoder_callback

ADAPTER = "gnuradio.orbgrand._fec_adapter"


def _adapter() -> Any:
    try:
        return importlib.import_module(ADAPTER)
    except ImportError as error:
        if "unknown base type" in str(error):
            raise ImportError(
                f"pybind11 mismatch: the C++ adapter and GNU Radio were built with different ones "
                f"({error}). "
                "Build it again with the version that 'gnuradio-config-info --pybind' names."
            ) from error
        raise ImportError(
            f"the C++ adapter to GNU Radio's FEC API is not built, or not for this GNU Radio ({error}). "
            "In the source folder run './run setup', or build and install with CMake (docs/install.md). "
            "The blocks orbgrand.encoder and orbgrand.decoder work without it."
        ) from error


def fec_encoder(code: orbgrand.Code | str) -> Any:
    """Return a `fec.generic_encoder`: k bits in, n bits out, one a byte. Make one for each block."""
    adapter, code = _adapter(), orbgrand.code(code)
    callback = encoder_callback(code)
    return adapter.encoder(callback, code.k, code.n, code.k)


def fec_decoder(code: orbgrand.Code | str, algorithm: str = "fine-tuned", **options: Any) -> Any:
    """Return a `fec.generic_decoder`: n soft bits in, k bits out. Make one for each block.

    `options` are the keywords of `orbgrand.Decoder`; the adapter itself always uses one thread.
    Its `get_iterations()` is the last packet's queries, negated if a frame of it was not decoded.
    """
    adapter, decoder = _adapter(), orbgrand.Decoder(code, algorithm, **options)
    callback = decoder_callback(decoder)
    return adapter.decoder(callback, decoder.code.n, decoder.code.k, decoder.code.k)
