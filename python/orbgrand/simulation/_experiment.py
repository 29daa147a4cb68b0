"""Everything that decides a simulation's counts, and the work of producing them."""

import itertools
import json
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import checks
from .._support.version import VERSION
from ..codes import Code, ProductCode
from ..decoding import ALGORITHMS, MAX_QUERIES, TURBO, Decoder, answers_version
from ..patterns import llr_mean
from ._channel import Channel
from ._counting import Frames, count
from ._fingerprint import DEFAULTS, fingerprint, in_use
from ._result import Counts, Result
from .importance import Sampler

Algorithms = str | Sequence[str] | Mapping[str, Mapping[str, Any]]

_BATCH_BITS, _BATCH_QUERIES = 2**18, 2**27  # a batch fits in the cache, and shrinks as frames may get slow
_preparing, _piloting = threading.Lock(), threading.Lock()
SAMPLINGS = ("plain", "importance")
_PILOT = 2**63  # its place among the batches' seeds
# A slow batch is counted in slices, and a task ends early, so that nothing holds up saving or Ctrl-C.
_FIRST_SLICE_QUERIES, _SLICE_SECONDS, _TASK_SECONDS = 2**22, 0.3, 1.0


@dataclass
class _Point:
    decoders: list[Decoder]
    slice_frames: int
    sampler: Sampler | None = None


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


def _decoder_options(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with their defaults, in one spelling."""
    options = dict(DEFAULTS)
    for layer in layers:
        options |= {
            checks.choice("decoder option", key, [*DEFAULTS, "ebn0_db"]): value
            for key, value in layer.items()
        }
    options["algorithm"] = checks.choice("algorithm", options["algorithm"], [*ALGORITHMS, TURBO])
    options["max_queries"] = checks.whole("max_queries", options["max_queries"], 1, MAX_QUERIES)
    options["min_confidence"] = checks.real("min_confidence", options["min_confidence"], 0, 1)
    return in_use({key: np.asarray(value).tolist() for key, value in options.items()})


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
        if self.sampling == "importance" and not channel.is_gaussian:
            raise ValueError(
                f"importance sampling needs BPSK or QPSK over AWGN, not {channel.modulation}, "
                f"{channel.kind}: its weights hold only for independent Gaussian soft bits"
            )
        if self.sampling == "importance" and isinstance(code, ProductCode) and code.n > 128:
            raise ValueError(
                "importance sampling cannot find the light words of a product code of over 128 bits"
            )
        shared = {"ebn0_db": None, **options} if blind or not channel.is_gaussian else options
        self.options = {label: _decoder_options(shared, own) for label, own in algorithms.items()}
        self.code, self.channel, self.seed = code, channel, checks.whole("seed", seed, 0)
        most_queries = max(own["max_queries"] for own in self.options.values())
        self.batch = max(min(_BATCH_BITS // code.n, _BATCH_QUERIES // most_queries, 4096), 16)
        self._settings = [self.options, channel.modulation, channel.kind, self.seed, self.batch]
        self._settings += [self.sampling] * (self.sampling != "plain")
        self._first_slice = max(_FIRST_SLICE_QUERIES // most_queries, 1)
        self._answers = {label: answers_version(code, own) for label, own in self.options.items()}
        self.fingerprint = fingerprint(code, self._settings, self._answers)
        self.version = VERSION

    def changed_decoders(self, stored: str) -> list[str]:
        """If this experiment had the fingerprint `stored` in an earlier release, name what has changed."""
        names = [own["algorithm"] for own in self.options.values()]
        kinds = sorted(set(zip(names, self._answers.values(), strict=True)))
        for versions in itertools.product(*(range(1, latest + 1) for _, latest in kinds)):
            earlier = dict(zip(kinds, versions, strict=True))
            answers = {
                label: earlier[name, now]
                for name, (label, now) in zip(names, self._answers.items(), strict=True)
            }
            if fingerprint(self.code, self._settings, answers) == stored:
                return [label for label in answers if answers[label] != self._answers[label]]
        return []

    def blank_results(self, ebn0_db: float) -> list[Result]:
        """Return each algorithm's result before any frame."""
        link = (self.code.name, self.code.k, self.channel.modulation, self.channel.kind, self.seed)
        return [
            Result(
                label,
                ebn0_db,
                Counts(),
                "unfinished",
                *link,
                json.dumps({"ebn0_db": ebn0_db} | own),
                self.fingerprint,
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
                told: dict[str, Any] = {"ebn0_db": ebn0_db}
                made = [Decoder(self.code, **told | own) for own in self.options.values()]
                for decoder in made:
                    decoder.decode(np.zeros((0, self.code.n), np.float32))
                _prepared[key] = _Point(made, self._first_slice)
            return _prepared[key]

    def _random(self, ebn0_db: float, batch: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64([self.seed, round((ebn0_db + 1000) * 1e6), batch]))

    def _frames(self, point: _Point, ebn0_db: float, batch: int) -> Frames:
        rng, bits = self._random(ebn0_db, batch), self.batch * self.code.k
        messages = np.unpackbits(np.frombuffer(rng.bytes(bits // 8 + 1), np.uint8), count=bits).reshape(
            self.batch, -1
        )
        words = self.code.encode(messages)
        if point.sampler:
            drawn = point.sampler.draw(words, rng)
            return Frames(messages, words, drawn.llr, drawn.weigh, point.sampler.unseen_rate)
        return Frames(messages, words, self.channel.transmit(words, self.code.rate, ebn0_db, rng))

    def run(self, ebn0_db: float, start: int, stop: int) -> tuple[list[list[Counts]], float]:
        """Decode frames from `start` towards `stop`: (each batch's counts by algorithm, seconds taken).

        If they are slow it ends early, maybe within a batch.
        """
        if self.version != VERSION:
            raise ValueError(f"a worker has gr-orbgrand {VERSION}, but the client has {self.version}")
        point = self.prepare(ebn0_db)
        with _piloting:
            if self.sampling == "importance" and point.sampler is None:
                mean, rng = llr_mean(self.code.rate, ebn0_db), self._random(ebn0_db, _PILOT)
                point.sampler = Sampler(self.code, point.decoders, mean, self.batch, rng)
        started, batches = time.perf_counter(), []
        while start < stop and time.perf_counter() < started + _TASK_SECONDS:
            batch, place = divmod(start, self.batch)
            frames, end = self._frames(point, ebn0_db, batch), min(stop - start + place, self.batch)
            slices: list[list[Counts]] = []
            while place < end and not (slices and time.perf_counter() > started + _TASK_SECONDS):
                part, before = slice(place, min(place + point.slice_frames, end)), time.perf_counter()
                slices.append([count(decoder, frames, part) for decoder in point.decoders])
                affordable = (part.stop - place) * _SLICE_SECONDS / (time.perf_counter() - before)
                point.slice_frames, place = (
                    max(int(min(affordable, 4 * point.slice_frames, 2**20)), 1),
                    part.stop,
                )
            batches.append([sum(own[1:], own[0]) for own in zip(*slices, strict=True)])
            start = batch * self.batch + place
        return batches, time.perf_counter() - started
