"""Encoder and decoder objects for GNU Radio's own FEC blocks, through the C++ adapter."""

import importlib
from collections.abc import Callable, Sequence
from typing import Any

import orbgrand
from orbgrand._support import checks
from orbgrand.decoding import decoder_callback, encoder_callback
from orbgrand.framing import bits_per_byte, packet_decoder_callback, packet_encoder_callback

ADAPTER = "gnuradio.orbgrand._fec_adapter"
_INTERFACE = 2  # of the adapter's constructors and callbacks, as lib/bindings.cc states it
_MOST_PARALLEL = 1024  # each gets a thread of GNU Radio's


def _adapter() -> Any:
    try:
        adapter = importlib.import_module(ADAPTER)
        if getattr(adapter, "interface", None) != _INTERFACE:
            raise ImportError("it was built for another version of gr-orbgrand")
        return adapter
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


def _side_by_side(make: Callable[[], Any], dimensions: Sequence[int]) -> Any:
    """Return one object, or nested lists of them, as the stock definitions' Parallelism does."""
    if not dimensions:
        return make()
    count = checks.whole("a dimension of parallelism", dimensions[0], 1, _MOST_PARALLEL)
    return [_side_by_side(make, dimensions[1:]) for _ in range(count)]


def _dimensions(parallelism: int | Sequence[int]) -> Sequence[int]:
    return parallelism if isinstance(parallelism, Sequence) else [parallelism]


def fec_encoder(
    code: orbgrand.Code | str, *, variable_length: bool = False, parallelism: int | Sequence[int] = ()
) -> Any:
    """Return a `fec.generic_encoder`: k bits in, n bits out, one per byte. Make one for each block.

    Args:
        variable_length: take packets of any number of bytes, in the stock tagged and async blocks. Those
            demand a constant rate, so this one is below the code's: the decoder's `rate()` gives it.
        parallelism: return a list of so many, or for a pair of numbers a list of lists.
    """
    adapter = _adapter()
    made = orbgrand.code(code)
    per_byte = bits_per_byte(made) if checks.flag("variable_length", variable_length) else 0

    def make() -> Any:
        callback = packet_encoder_callback(made) if variable_length else encoder_callback(made)
        return adapter.encoder(callback, made.n, made.k, per_byte)

    return _side_by_side(make, _dimensions(parallelism))


def fec_decoder(
    code: orbgrand.Code | str,
    algorithm: str = "fine-tuned",
    *,
    variable_length: bool = False,
    parallelism: int | Sequence[int] = (),
    **options: Any,
) -> Any:
    """Return a `fec.generic_decoder`: n soft bits in, k bits out. Make one for each block.

    Its `get_iterations()` is the last packet's queries, negated if a frame of it was not decoded.

    Args:
        variable_length, parallelism: as for `fec_encoder`.
        options: the keywords of `orbgrand.Decoder`; the adapter itself always uses one thread.
    """
    adapter = _adapter()
    decoder = orbgrand.Decoder(code, algorithm, **options)
    per_byte = bits_per_byte(decoder.code) if checks.flag("variable_length", variable_length) else 0

    def make() -> Any:
        callback = packet_decoder_callback(decoder) if variable_length else decoder_callback(decoder)
        return adapter.decoder(callback, decoder.code.n, decoder.code.k, per_byte)

    return _side_by_side(make, _dimensions(parallelism))
