"""Everything that decides a simulation's counts, and the work of producing them."""

import itertools
import json
import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._kernels.jit import kernel
from .._support import checks
from .._support.checks import Array
from .._support.version import VERSION
from ..analysis import ml_must_fail
from ..codes import Code
from ..decoding import ALGORITHMS, MAX_QUERIES, Decoder, answers_version
from ._channel import Channel
from ._fingerprint import DEFAULTS, fingerprint, in_use
from ._result import Counts, Result, query_histogram

Algorithms = str | Sequence[str] | Mapping[str, Mapping[str, Any]]

_BATCH_BITS, _BATCH_QUERIES = 2**18, 2**27  # a batch fits in the cache, and shrinks as frames may get slow
_preparing = threading.Lock()
_prepared: dict[tuple[str, float], list[Decoder]] = {}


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
    options["algorithm"] = checks.choice("algorithm", options["algorithm"], ALGORITHMS)
    options["max_queries"] = checks.whole("max_queries", options["max_queries"], 1, MAX_QUERIES)
    options["min_confidence"] = checks.real("min_confidence", options["min_confidence"], 0, 1)
    return in_use({key: np.asarray(value).tolist() for key, value in options.items()})


@kernel
def _mark_differing(first: Array, second: Array, differs: Array) -> None:
    for row in range(len(first)):
        mismatch = np.uint8(0)
        for bit in range(first.shape[1]):
            mismatch |= first[row, bit] ^ second[row, bit]
        differs[row] = mismatch


def _count(decoder: Decoder, messages: Array, words: Array, llr: Array) -> Counts:
    started = time.perf_counter()
    result = decoder.decode(llr)
    seconds, differs = time.perf_counter() - started, np.empty(len(words), bool)
    _mark_differing(result.codewords, words, differs)
    rows = np.flatnonzero(differs)
    wrong = rows[result.decoded[rows]]
    return Counts(
        frames=len(words),
        undetected=len(wrong),
        abandoned=len(words) - int(np.count_nonzero(result.decoded)),
        ml_errors=int(ml_must_fail(words[wrong], llr[wrong], result.codewords[wrong]).sum())
        if len(wrong)
        else 0,
        bit_errors=int((decoder.code.messages(result.codewords[rows]) != messages[rows]).sum())
        if len(rows)
        else 0,
        queries=int(result.queries.sum()),
        squared_queries=int(result.queries @ result.queries),
        query_histogram=query_histogram(result.queries, decoder.max_queries),
        decode_seconds=seconds,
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
    ) -> None:
        algorithms = _labelled(algorithms)
        if not algorithms:
            raise ValueError("name at least one algorithm")
        shared = {"ebn0_db": None, **options} if blind or not channel.is_gaussian else options
        self.options = {label: _decoder_options(shared, own) for label, own in algorithms.items()}
        self.code, self.channel, self.seed = code, channel, checks.whole("seed", seed, 0)
        most_queries = max(own["max_queries"] for own in self.options.values())
        self.batch = max(min(_BATCH_BITS // code.n, _BATCH_QUERIES // most_queries, 4096), 16)
        self._settings = [self.options, channel.modulation, channel.kind, self.seed, self.batch]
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
            )
            for label, own in self.options.items()
        ]

    def decoders(self, ebn0_db: float) -> list[Decoder]:
        """Return the decoders for one Eb/N0. A process keeps the latest, compiled and ready."""
        key = (self.fingerprint + "".join(self.options), ebn0_db)
        with _preparing:
            if key not in _prepared:
                _prepared.clear()
                told: dict[str, Any] = {"ebn0_db": ebn0_db}
                made = [Decoder(self.code, **told | own) for own in self.options.values()]
                for decoder in made:
                    decoder.decode(np.zeros((0, self.code.n), np.float32))
                _prepared[key] = made
            return _prepared[key]

    def _frames(self, ebn0_db: float, batch: int) -> tuple[Array, Array, Array]:
        rng = np.random.Generator(np.random.SFC64([self.seed, round((ebn0_db + 1000) * 1e6), batch]))
        bits = self.batch * self.code.k
        messages = np.unpackbits(np.frombuffer(rng.bytes(bits // 8 + 1), np.uint8), count=bits).reshape(
            self.batch, -1
        )
        words = self.code.encode(messages)
        return messages, words, self.channel.transmit(words, self.code.rate, ebn0_db, rng)

    def run(self, ebn0_db: float, start: int, stop: int) -> tuple[list[list[Counts]], float]:
        """Decode the frames from `start` up to `stop`: (each batch's counts by algorithm, seconds taken)."""
        if self.version != VERSION:
            raise ValueError(f"a worker has gr-orbgrand {VERSION}, but the client has {self.version}")
        decoders, started, counts = self.decoders(ebn0_db), time.perf_counter(), []
        for batch in range(start // self.batch, -(-stop // self.batch)):
            part = slice(max(start - batch * self.batch, 0), stop - batch * self.batch)
            frames = [array[part] for array in self._frames(ebn0_db, batch)]
            counts.append([_count(decoder, *frames) for decoder in decoders])
        return counts, time.perf_counter() - started
