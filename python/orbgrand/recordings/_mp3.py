"""Telling MP3 without a tag from raw samples, by its chain of frames (ISO 11172-3 and 13818-3)."""

from ._source import Source

_KILOBITS_1 = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
_KILOBITS_2 = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
# By the second byte without its last bit, for Layer III of MPEG 1, 2 and 2.5: the bit rates, the sample rates
# and the samples in a frame.
_VERSIONS = {
    0xFA: (_KILOBITS_1, (44100, 48000, 32000, 0), 1152),
    0xF2: (_KILOBITS_2, (22050, 24000, 16000, 0), 576),
    0xE2: (_KILOBITS_2, (11025, 12000, 8000, 0), 576),
}
_TAG_HEAD = 10  # bytes
_FRAMES = 3  # in a row; raw samples begin like one frame about once in 10,000


def _frame_bytes(head: bytes) -> int:
    """Return the length of the frame that begins so, or 0 if none does."""
    if len(head) < 3 or head[0] != 0xFF or head[1] & 0xFE not in _VERSIONS:
        return 0
    kilobits, rates, samples = _VERSIONS[head[1] & 0xFE]
    bit_rate = 1000 * kilobits[head[2] >> 4]
    sample_rate = rates[head[2] >> 2 & 3]
    padding = head[2] >> 1 & 1
    return samples // 8 * bit_rate // sample_rate + padding if bit_rate and sample_rate else 0


def skip_tag(source: Source) -> None:
    """Pass an ID3v2 tag, which may hold a picture. Its length is in four bytes of seven bits."""
    head = source.peek(_TAG_HEAD)
    if head.startswith(b"ID3"):
        left = _TAG_HEAD + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:])))
        while left and (content := source.take(left)):
            left -= len(content)


def is_mp3(source: Source) -> bool:
    place = 0
    for _ in range(_FRAMES):
        if not (length := _frame_bytes(source.peek(place + 3)[place:])):
            return False
        place += length
    return True
