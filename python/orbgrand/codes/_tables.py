"""A code as kernels see it: packed columns, syndromes, encoding and message recovery."""

from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, lane_xor, load, padded, splat, store, where
from .._support.checks import Array


class CodeTables(NamedTuple):
    """H is reduced so that check j alone covers `check_positions[j]`."""

    columns: Array  # uint64: the syndrome of each position, as far as the first 64 checks
    lanes: Array  # int32 (1 or 2, padded n): the columns' halves, laid out as `syndrome_of` loads them
    coset: Any  # uint64: the syndrome of every codeword, zero unless the code is affine
    words: Array  # the columns of all checks, 64 in a row
    cosets: Array  # a word a row
    check_positions: Array
    message_positions: Array
    message_first: bool
    mix: Array  # (k, padded k): message -> bits at the message positions; no rows if systematic
    unmix: Array  # its inverse


def lane_columns(columns: Array) -> Array:
    """Lay out columns for `syndrome_of`, whose last load overlaps the one before it."""
    n = len(columns)
    spread = np.zeros(padded(n), np.uint64)
    tail = n % LANES
    spread[: n - tail] = columns[: n - tail]
    spread[len(spread) - tail :] = columns[n - tail :]
    shifts = (0, 32) if int(columns.max()) >> 32 else (0,)
    return np.array([(spread >> np.uint64(shift)).astype(np.uint32) for shift in shifts]).view(np.int32)


@step
def syndrome_of(code: CodeTables, values: Array, word: Array) -> Any:
    """Write the hard decision `values > 0` to `word`, and return its syndrome: zero for a codeword."""
    n = len(values)
    syndrome = code.coset
    if n < LANES:
        for position in range(n):
            word[position] = values[position] > 0
            syndrome ^= code.columns[position] * np.uint64(word[position])
        return syndrome
    for half in range(len(code.lanes)):
        total = splat(np.int32(0))
        for block in range(0, n, LANES):
            start = min(block, n - LANES)
            ones = load(values, start) > 0
            store(word, start, ones)
            total = total ^ where(ones, load(code.lanes[half], block), 0)
        syndrome ^= np.uint64(np.uint32(lane_xor(total))) << np.uint64(32 * half)
    return syndrome


@step
def _syndrome_word(code: CodeTables, word: Array, row: int) -> Any:
    syndrome, columns = code.cosets[row], code.words[row]
    for position in range(len(word)):
        syndrome ^= columns[position] & -np.uint64(word[position])
    return syndrome


@step
def any_syndrome(code: CodeTables, values: Array, word: Array, syndrome: Array) -> Any:
    """Do as `syndrome_of`, for any code. More than 64 checks go to `syndrome`, and their OR is returned."""
    first_checks = syndrome_of(code, values, word)
    if len(syndrome) == 1:
        return first_checks
    any_bits = np.uint64(0)
    for row in range(len(syndrome)):
        syndrome[row] = _syndrome_word(code, word, row)
        any_bits |= syndrome[row]
    return any_bits


@step
def _transform(matrix: Array, source: Array, taken: Array, spare: Array) -> None:
    """spare = source[taken] @ matrix over GF(2); an empty `taken` takes all of `source`."""
    for block in range(0, matrix.shape[1], LANES):
        total = splat(np.uint8(0))
        for row in range(len(matrix)):
            bit = source[taken[row] if len(taken) else row]
            total = total ^ (load(matrix[row], block) & bit)
        store(spare, block, total)


@step
def _copy(source: Array, target: Array, count: int) -> None:
    if count < LANES:
        for position in range(count):
            target[position] = source[position]
        return
    for block in range(0, count, LANES):
        start = min(block, count - LANES)
        store(target, start, load(source, start))


@step
def encode_frame(code: CodeTables, message: Array, word: Array, spare: Array) -> None:
    """Write the codeword of `message`. `spare` is scratch space of padded(k) bytes."""
    k = len(message)
    if len(code.mix):
        _transform(code.mix, message, code.message_positions[:0], spare)
    else:
        _copy(message, spare, k)
    if code.message_first:
        _copy(spare, word, k)
    else:
        for bit in range(k):
            word[code.message_positions[bit]] = spare[bit]
    for check in range(len(code.check_positions)):
        word[code.check_positions[check]] = 0
    syndrome = syndrome_of(code, word, word)
    for check in range(len(code.check_positions)):
        if check and not check & 63:
            syndrome = _syndrome_word(code, word, check >> 6)
        word[code.check_positions[check]] = (syndrome >> np.uint64(check & 63)) & np.uint64(1)


@step
def extract_message(code: CodeTables, word: Array, message: Array, spare: Array) -> None:
    """Undo `encode_frame`."""
    if len(code.unmix):
        _transform(code.unmix, word, code.message_positions, spare)
        _copy(spare, message, len(message))
    elif code.message_first:
        _copy(word, message, len(message))
    else:
        for bit in range(len(message)):
            message[bit] = word[code.message_positions[bit]]


@kernel
def encode_frames(code: CodeTables, messages: Array, words: Array, spare: Array) -> None:
    for frame in range(len(messages)):
        encode_frame(code, messages[frame], words[frame], spare)


@kernel
def extract_messages(code: CodeTables, words: Array, messages: Array, spare: Array) -> None:
    for frame in range(len(words)):
        extract_message(code, words[frame], messages[frame], spare)
