"""Everything that decides a simulation's counts, and the work of producing them."""

import itertools
import json
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.pacing import Pacer
from .._support.version import VERSION
from ..codes import Code, ProductCode
from ..decoding import (
    ALGORITHMS,
    MAX_QUERIES,
    SEQUENCE,
    SEQUENCE_QUERIES,
    TURBO,
    Decoder,
    SequenceDecoder,
    answers_version,
)
from ..patterns import llr_mean
from ._bounds import LONGEST_SAMPLED_PRODUCT
from ._channel import Channel
from ._counting import Frames, count
from ._fingerprint import DEFAULTS, fingerprint, in_use
from ._result import Counts, Result
from .importance import Blame, DrawnFrames, Mixture, fit_mixture

Algorithms = str | Sequence[str] | Mapping[str, Mapping[str, Any]]

SAMPLINGS = ("plain", "importance")

# A batch fits in the cache, and shrinks as frames may get slow. Its size decides a seed's frames.
_BATCH_BITS, _BATCH_QUERIES = 2**18, 2**27
_SMALLEST_BATCH, _LARGEST_BATCH = 16, 4096  # frames: each batch has its overhead, and a run stops at its end
_PILOT = 2**63  # its place among the batches' seeds
# A slow batch is counted in slices, and a task ends early, so that nothing holds up saving or Ctrl-C.
_FIRST_SLICE_QUERIES, _SLICE_SECONDS, _TASK_SECONDS = 2**22, 0.3, 1.0


@dataclass
class _Point:
    """What the threads of a process share at one Eb/N0."""

    decoders: list[Any]  # each a Decoder or a SequenceDecoder
    blames: list[Blame]  # one for each decoder under importance sampling, and otherwise none
    pacer: Pacer
    mixture: Mixture | None = None  # once the pilot has run


class Work(NamedTuple):
    """What one task has done."""

    batches: list[list[Counts]]  # each batch's counts, by algorithm
    seconds: float


_preparing = threading.Lock()
_piloting = threading.Lock()
_prepared: dict[tuple[str, float], _Point] = {}


def _from_label(label: str) -> dict[str, Any]:
    """Read "name" or "name:option=value,option=value"."""
    name, _, rest = str(label).partition(":")
    options: dict[str, Any] = {"algorithm": name}
    for key, _, text in (part.partition("=") for part in rest.split(",") if part.strip()):
        try:
            options[key] = json.loads(text.lower())
        except ValueError:
            options[key] = text.strip()
    return options


def _labelled(algorithms: Algorithms) -> dict[str, dict[str, Any]]:
    """Return each label's options. A label names the algorithm, unless its options do."""
    if not isinstance(algorithms, Mapping):
        algorithms = {label: {} for label in ([algorithms] if isinstance(algorithms, str) else algorithms)}
    if not all(isinstance(own, Mapping) for own in algorithms.values()):
        raise ValueError(
            "a mapping of algorithms must give each label a dictionary of the decoder's keywords"
        )
    return {
        str(label).strip(): dict(own) if "algorithm" in own else _from_label(label) | dict(own)
        for label, own in algorithms.items()
    }


def _sequence_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Like any algorithm, it ignores the options that are another's."""
    if given.get("min_confidence"):
        raise ValueError(
            f"{SEQUENCE} gives no confidence; give it to the others alone, as in ml:min_confidence=0.9"
        )
    return {
        "algorithm": SEQUENCE,
        "max_queries": given.get("max_queries", SEQUENCE_QUERIES),
        "min_confidence": 0,
    }


def _decoder_options(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with their defaults, in one spelling."""
    given: dict[str, Any] = {}
    for layer in layers:
        given |= {
            checks.choice("decoder option", key, [*DEFAULTS, "ebn0_db"]): value
            for key, value in layer.items()
        }
    options = DEFAULTS | given
    options["algorithm"] = checks.choice("algorithm", options["algorithm"], [*ALGORITHMS, TURBO, SEQUENCE])
    if options["algorithm"] == SEQUENCE:
        options = _sequence_options(given)
    options["max_queries"] = checks.whole("max_queries", options["max_queries"], 1, MAX_QUERIES)
    options["min_confidence"] = checks.real("min_confidence", options["min_confidence"], 0, 1)
    return in_use({key: np.asarray(value).tolist() for key, value in options.items()})


def _counts_version(code: Code, options: Mapping[str, Any], sampling: str) -> int:
    """Return a number that grows whenever a release changes a decoder's counts for a seed.

    The weighing of rejected frames is in its second version, which adds one to that of the decoder's answers.
    """
    version = answers_version(code, options)
    if sampling == "importance" and options["min_confidence"]:
        return version + 1
    return version


def _check_importance_sampling(code: Code, channel: Channel) -> None:
    if not channel.is_gaussian:
        raise ValueError(
            f"importance sampling needs BPSK or QPSK over AWGN, not {channel.modulation}, "
            f"{channel._name}: its weights hold only for independent Gaussian soft bits"
        )
    if isinstance(code, ProductCode) and code.n > LONGEST_SAMPLED_PRODUCT:
        raise ValueError(
            "importance sampling cannot find the light words of a product code of over "
            f"{LONGEST_SAMPLED_PRODUCT} bits"
        )


class Experiment:
    """Frames come in batches, each seeded by its own number, so that any worker can make any of them."""

    def __init__(
        self,
        code: Code,
        algorithms: Algorithms,
        channel: Channel,
        seed: int,
        blind: bool,
        options: Mapping[str, Any],
        sampling: str = "plain",
    ) -> None:
        algorithms = _labelled(algorithms)
        if not algorithms:
            raise ValueError("name at least one algorithm")
        self.sampling = checks.choice("sampling", sampling, SAMPLINGS)
        if self.sampling == "importance":
            _check_importance_sampling(code, channel)
        shared = {"ebn0_db": None, **options} if blind or not channel.is_gaussian else options
        self.options = {label: _decoder_options(shared, own) for label, own in algorithms.items()}
        self._wants_samples = any(own["algorithm"] == SEQUENCE for own in self.options.values())
        if self._wants_samples and self.sampling == "importance":
            raise ValueError(f"importance sampling draws soft bits, which {SEQUENCE} does not take; use ml")
        self.code = code
        self.channel = channel
        self.seed = checks.whole("seed", seed, 0)
        most_queries = max(own["max_queries"] for own in self.options.values())
        fitting = min(_BATCH_BITS // code.n, _BATCH_QUERIES // most_queries)
        self.batch = max(min(fitting, _LARGEST_BATCH), _SMALLEST_BATCH)
        self._first_slice = _FIRST_SLICE_QUERIES // most_queries
        self._settings = [self.options, channel.modulation, channel._name, self.seed, self.batch]
        if self.sampling != "plain":  # the first result files knew no other, and do not name it
            self._settings.append(self.sampling)
        self._versions = {
            label: _counts_version(code, own, self.sampling) for label, own in self.options.items()
        }
        self.fingerprint = fingerprint(code, self._settings, self._versions)
        self.version = VERSION

    def changed_decoders(self, stored: str) -> list[str]:
        """If this experiment had the fingerprint `stored` in an earlier release, name what has changed.

        All earlier versions are tried. Decoders of one algorithm and version are taken to share their past.
        """
        kind_of = {label: (own["algorithm"], self._versions[label]) for label, own in self.options.items()}
        kinds = sorted(set(kind_of.values()))
        for versions in itertools.product(*(range(1, latest + 1) for _, latest in kinds)):
            by_kind = dict(zip(kinds, versions, strict=True))
            earlier = {label: by_kind[kind] for label, kind in kind_of.items()}
            if fingerprint(self.code, self._settings, earlier) == stored:
                return [label for label in earlier if earlier[label] != self._versions[label]]
        return []

    def blank_results(self, ebn0_db: float) -> list[Result]:
        """Return each algorithm's result before any frame."""
        return [
            Result(
                algorithm=label,
                ebn0_db=ebn0_db,
                counts=Counts(),
                stopped="unfinished",
                code=self.code.name,
                k=self.code.k,
                modulation=self.channel.modulation,
                channel=self.channel._name,
                seed=self.seed,
                decoder=json.dumps({"ebn0_db": ebn0_db} | own),
                fingerprint=self.fingerprint,
                sampling=self.sampling,
                n=self.code.n,
            )
            for label, own in self.options.items()
        ]

    def prepare(self, ebn0_db: float) -> _Point:
        """Return the decoders for one Eb/N0. A process keeps the latest, compiled and ready."""
        key = (self.fingerprint + "".join(self.options), ebn0_db)
        with _preparing:
            if key not in _prepared:
                _prepared.clear()
                _prepared[key] = self._new_point(ebn0_db)
            return _prepared[key]

    def _compiled_decoder(self, keywords: dict[str, Any]) -> Decoder | SequenceDecoder:
        if keywords["algorithm"] == SEQUENCE:
            sequence_decoder = self.channel._sequence_decoder(self.code, keywords["max_queries"])
            sequence_decoder._compile()
            return sequence_decoder
        decoder = Decoder(self.code, **keywords)
        decoder.decode(np.zeros((0, self.code.n), np.float32))
        return decoder

    def _new_point(self, ebn0_db: float) -> _Point:
        keywords: list[dict[str, Any]] = [{"ebn0_db": ebn0_db} | own for own in self.options.values()]
        decoders = [self._compiled_decoder(own) for own in keywords]
        blames = [Blame(self.code, own) for own in keywords] if self.sampling == "importance" else []
        return _Point(decoders, blames, Pacer(_SLICE_SECONDS, self.batch, self._first_slice))

    def _random(self, ebn0_db: float, batch: int) -> np.random.Generator:
        point_number = round((ebn0_db + 1000) * 1e6)  # a seed must be whole, and not negative
        return np.random.Generator(np.random.SFC64([self.seed, point_number, batch]))

    def _run_pilot_once(self, point: _Point, ebn0_db: float) -> None:
        with _piloting:
            if point.mixture is None:
                mean = llr_mean(self.code.rate, ebn0_db)
                rng = self._random(ebn0_db, _PILOT)
                point.mixture = fit_mixture(self.code, point.decoders, point.blames, mean, self.batch, rng)

    def _frames(self, point: _Point, ebn0_db: float, batch: int) -> Frames:
        rng = self._random(ebn0_db, batch)
        bits = self.batch * self.code.k
        packed = np.frombuffer(rng.bytes(bits // 8 + 1), np.uint8)
        messages = np.unpackbits(packed, count=bits).reshape(self.batch, -1)
        words = self.code.encode(messages)
        if point.mixture:
            drawn = DrawnFrames(point.mixture, words, rng)
            return Frames(messages, words, drawn.llr, drawn)
        reception = self.channel._receive(words, self.code.rate, ebn0_db, rng, self._wants_samples)
        return Frames(messages, words, reception.llr, reception=reception)

    def run(self, ebn0_db: float, start: int, stop: int) -> Work:
        """Decode frames from `start` towards `stop`. If they are slow it ends early, maybe within a batch."""
        if self.version != VERSION:
            raise ValueError(f"a worker has gr-orbgrand {VERSION}, but the client has {self.version}")
        point = self.prepare(ebn0_db)
        if self.sampling == "importance":
            self._run_pilot_once(point, ebn0_db)
        started = time.perf_counter()
        deadline = started + _TASK_SECONDS
        batches = []
        while start < stop and time.perf_counter() < deadline:
            batch, first = divmod(start, self.batch)
            end = min(first + stop - start, self.batch)
            counts = _count_in_slices(point, self._frames(point, ebn0_db, batch), first, end, deadline)
            batches.append(counts)
            start += counts[0].frames
        return Work(batches, time.perf_counter() - started)


def _count_in_slices(point: _Point, frames: Frames, first: int, end: int, deadline: float) -> list[Counts]:
    """Return each decoder's counts from frame `first` up to `end`, or the slice that passes the deadline."""
    slices: list[list[Counts]] = []
    while first < end:
        part = slice(first, min(first + point.pacer.frames, end))
        started = time.perf_counter()
        pairs = itertools.zip_longest(point.decoders, point.blames)
        slices.append([count(decoder, blame, frames, part) for decoder, blame in pairs])
        now = time.perf_counter()
        point.pacer.record(part.stop - first, now - started)
        first = part.stop
        if now > deadline:
            break
    return [sum(own[1:], own[0]) for own in zip(*slices, strict=True)]
