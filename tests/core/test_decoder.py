"""The Decoder's contract, for every algorithm."""

import copy
import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import orbgrand
import plain
from orbgrand import ALGORITHMS, Decoder

CODE = orbgrand.code("bch:63,51")


def outcome(result):
    return [array.tolist() for array in (result.codewords, result.queries, result.decoded)]


@pytest.fixture(scope="module", params=ALGORITHMS)
def decoder(request):
    return Decoder(CODE, request.param, max_queries=3000)


def test_clean_frames_take_one_query(decoder):
    messages, words, _ = plain.transmit(CODE, 5.0, 10)
    result = decoder.decode(2.0 * words - 1)
    assert (result.messages == messages).all() and (result.queries == 1).all() and result.proven.all()


def test_erasures_are_filled_and_certain_bits_kept(decoder):
    _, words, _ = plain.transmit(CODE, 5.0, 20)
    llr = np.where(words, np.inf, -np.inf)
    llr[:, [3, 40]] = np.nan
    assert (decoder.decode(llr).codewords == words).all()
    llr = np.where(words, np.inf, -np.inf)
    llr[:, 7] *= -1
    result = decoder.decode(llr)
    assert not result.decoded.any() and (result.codewords == (llr > 0)).all()


def test_coarse_soft_bits_beat_hard_ones(decoder):
    if decoder.algorithm == "bp":
        pytest.skip("it needs true LLRs, and a sparse code")
    _, words, llr = plain.transmit(CODE, 5.0, 3000)
    result = decoder.decode(np.clip(np.round(llr / 2), -3, 3).astype(np.int8))
    assert (result.codewords != words).any(axis=1).sum() < ((llr > 0) != words).any(axis=1).sum() / 4


def test_shapes_follow_the_input(decoder):
    assert decoder.decode(np.zeros(63)).messages.shape == (51,)
    assert decoder.decode(np.zeros((0, 63))).messages.shape == (0, 51)
    assert decoder.decode(np.zeros((2, 3, 63))).queries.shape == (2, 3)


def test_results_ignore_scale_threads_and_batches(decoder):
    llr = plain.transmit(CODE, 3.0, 4000)[2]
    whole = decoder.decode(llr)
    threaded = Decoder(CODE, decoder.algorithm, max_queries=3000, threads=3)
    assert outcome(threaded.decode(llr)) == outcome(whole)
    for scale in (2.0**-7, 2.0**7) if decoder.algorithm != "bp" else ():
        assert outcome(decoder.decode(llr * scale)) == outcome(whole)
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(decoder.decode, np.array_split(llr, 37)))
    assert np.concatenate([part.queries for part in parts]).tolist() == whole.queries.tolist()


def test_low_confidence_words_are_rejected(decoder):
    llr = plain.transmit(CODE, 2.0, 2000)[2]
    free = Decoder(CODE, decoder.algorithm, max_queries=3000, confidence=True).decode(llr)
    strict = Decoder(CODE, decoder.algorithm, max_queries=3000, min_confidence=0.9).decode(llr)
    assert decoder.decode(llr).confidence is None
    assert outcome(free) == outcome(decoder.decode(llr))
    assert (strict.rejected == (free.decoded & (free.confidence < 0.9))).all() and strict.rejected.any()
    assert (strict.codewords[strict.rejected] == (llr[strict.rejected] > 0)).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "orbgrnd"}, "did you mean 'orbgrand'"),
        ({"max_queries": 10**12}, "max_queries"),
        ({"max_queries": 0}, "max_queries"),
        ({"max_queries": 2.5}, "max_queries"),
        ({"soft_values": 4}, "soft_values"),
        ({"ebn0_db": float("nan")}, "ebn0_db"),
        ({"threads": -1}, "threads"),
        ({"min_confidence": 1.5}, "min_confidence"),
        ({"rank_weights": [1, 2]}, "63 ranks"),
        ({"rank_weights": np.arange(63)[::-1]}, "ascending"),
        ({"algorithm": "ml", "basis": "linear"}, "for fine-tuned"),
        ({"merge": "estimated", "max_queries": 200_000}, "at most 100,000"),
    ],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        Decoder(CODE, **options)


@pytest.mark.parametrize(
    "llr", [np.zeros(62), np.zeros((63, 2)), 1.0, np.zeros(63, complex), np.zeros(63, np.uint8)]
)
def test_bad_soft_bits_are_refused(llr):
    with pytest.raises(ValueError, match="soft bits"):
        Decoder(CODE, "ml").decode(llr)


def run_python(source, **environment):
    command = [sys.executable, "-c", source]
    return subprocess.run(
        command, env=os.environ | environment, check=True, capture_output=True, text=True
    ).stdout


def test_a_damaged_or_unwritable_cache_changes_nothing(tmp_path):
    source = (
        "from orbgrand.patterns._cache import cached_bank; from orbgrand.patterns._bank import Bank;"
        "from orbgrand.patterns import lightest_patterns as lightest;"
        "print(cached_bank('key', lambda: Bank([lightest([1, 2, 3], 8)])).lists[0].last)"
    )
    first = run_python(source, ORBGRAND_CACHE=str(tmp_path))
    entries = list(tmp_path.glob("*/*"))
    assert {path.suffix for path in entries} == {".code", ".lists", ".lock"}
    for path in entries:
        path.write_bytes(path.read_bytes()[:-20])
    assert run_python(source, ORBGRAND_CACHE=str(tmp_path)) == first
    assert run_python(source, ORBGRAND_CACHE=str(entries[0] / "below a file")) == first


def test_the_core_imports_nothing_heavy():
    source = "import sys, orbgrand.modem, orbgrand.link; print(*sys.modules)"
    assert not {"gnuradio", "matplotlib", "scipy.special", "rich"} & set(run_python(source).split())


def test_kernels_need_no_vector_extension(tmp_path):
    source = (
        "import numpy, orbgrand; llr = numpy.random.default_rng(0).normal(-6, 3, (300, 127));"
        "result = orbgrand.Decoder('bch:127,113', 'ml').decode(llr); print(result.queries, result.flips)"
    )
    assert run_python(source, NUMBA_CPU_NAME="generic", ORBGRAND_CACHE=str(tmp_path)) == run_python(source)


def test_a_copy_of_a_used_decoder_gives_the_same_answers(decoder):
    llr = plain.transmit(CODE, 3.0, 500)[2]
    expected = outcome(decoder.decode(llr))
    assert outcome(copy.deepcopy(decoder).decode(llr)) == expected
    assert outcome(pickle.loads(pickle.dumps(decoder)).decode(llr)) == expected


def test_threads_work_after_a_fork():
    source = (
        "import os, signal, numpy, orbgrand; decoder = orbgrand.Decoder('bch:63,51', 'ml', threads=2);"
        "llr = numpy.ones((9000, 63)); decoder.decode(llr); child = os.fork(); signal.alarm(60);"
        "print(decoder.decode(llr).queries.sum(), flush=True); child and os.wait()"
    )
    assert run_python(source).split() == ["9000", "9000"]


def test_the_cache_follows_the_compilers_source_and_a_running_process_cannot_poison_it(tmp_path):
    shutil.copytree(plain.ROOT / "python/orbgrand", tmp_path / "orbgrand")
    places = {"PYTHONPATH": str(tmp_path), "ORBGRAND_CACHE": str(tmp_path / "cache")}
    [simd] = tmp_path.rglob("*simd.py")
    encode = "print(orbgrand.code('hamming:63,57').encode([1] * 57)[-6:].sum())"
    update = f"p = pathlib.Path({str(simd)!r}); p.write_text(p.read_text().replace('nes(\"xor', 'nes(\"or_'))"
    assert run_python(f"import orbgrand; {encode}", **places) == "6\n"
    shutil.rmtree(tmp_path / "cache")
    assert run_python(f"import pathlib, orbgrand; {update}; {encode}", **places) == "6\n"
    assert not list(tmp_path.glob("cache/*/*"))
    zeros = "import orbgrand; c = orbgrand.code('hamming:63,57'); print(c.encode([1, 1] + [0] * 55)[-6:])"
    changed = run_python(zeros, **places)
    simd.write_text(simd.read_text().replace('nes("or_', 'nes("xor'))
    assert changed != run_python(zeros, **places) == run_python(zeros)


def test_the_kernels_stay_within_their_arrays(tmp_path):
    script = plain.ROOT / "tests/core/within_bounds.py"
    assert run_python(script.read_text(), NUMBA_BOUNDSCHECK="1") == "done\n"
