"""Packets and files over frames, of which any may be wrong or missing."""

import itertools
import struct

import numpy as np
import pytest

from orbgrand.link import FileCollector, PacketDeframer, PacketFramer, file_packets

PACKETS = [np.random.default_rng(size).bytes(size) for size in (0, 1, 1500, 14, 200)] + [bytes(300)] * 2


def framed(k):
    framer = PacketFramer(k)
    return [np.vstack([framer.frames_of(own), framer.idle_frames(at % 3)]) for at, own in enumerate(PACKETS)]


@pytest.mark.parametrize("k", [1, 12, 113, 4096])
def test_packets_arrive_at_once_however_the_bits_are_cut(k):
    deframer = PacketDeframer(k)
    pieces = np.array_split(np.vstack(framed(k)).ravel(), 301)
    assert [packet for piece in pieces for packet in deframer.feed(piece)] == PACKETS


@pytest.mark.parametrize("harm", ["late start", "lost frames", "wrong bit", "wrong length"])
def test_harm_loses_only_its_own_packet(harm):
    frames = framed(113)
    victim = 0 if harm == "late start" else 4
    if harm == "wrong bit":
        frames[4][5, 7] ^= 1
    elif harm == "wrong length":
        frames[4][0, 13] ^= 1  # so that it seems to reach beyond the stream's end
    else:
        frames[victim] = frames[victim][1:] if harm == "late start" else frames[victim][:3]
    deframer = PacketDeframer(113)
    assert (
        deframer.feed(np.vstack(frames).ravel()) + deframer.finish()
        == PACKETS[:victim] + PACKETS[victim + 1 :]
    )


def test_pauses_give_nothing_and_nothing_repeats():
    deframer = PacketDeframer(12)
    assert deframer.feed(PacketFramer(12).idle_frames(500_000).ravel()) == [] and len(deframer._bits) < 13_000
    first, second = (frames.ravel()[32:2400] for frames in framed(113)[-2:])
    assert 0.4 < first.mean() < 0.6 and 0.4 < (first == second).mean() < 0.6
    with pytest.raises(ValueError, match="1,500 bytes"):
        PacketFramer(12).frames_of(bytes(1501))


def test_the_over_the_air_formats_never_change():
    assert np.packbits(PacketFramer(8).frames_of(b"GRAND")).tobytes().hex() == "f9a8050125446cff8d44ffced7"
    assert next(file_packets(b"A", 1))[:18].hex() == "01559aead0000000010000000041559aead0"


@pytest.mark.parametrize("size", [0, 1, 224, 225, 5000])
def test_a_file_is_collected_from_any_start_and_with_losses(size):
    content, collector = np.random.default_rng(0).bytes(size), FileCollector(5000)
    heard = (packet for at, packet in enumerate(file_packets(content, 0)) if at > 4 and at % 7)
    taken = (collector.take(packet) for packet in itertools.islice(heard, 100))
    assert next(file for file in taken if file is not None) == content
    assert collector.progress() == (len(list(file_packets(content, 1))),) * 2


def test_nothing_is_believed_or_kept_that_does_not_fit():
    collector, pieces = FileCollector(1000), list(file_packets(bytes(600), 1))
    for size, number in ((2**32 - 1, 0), (1001, 0), (600, 3), (600, 2**32 - 1), (600, 2)):
        assert collector.take(struct.pack(">B4sII", 1, b"mark", size, number) + bytes(256)) is None
        assert collector.problem and collector.progress() == (0, 0)
    assert collector.take(b"") is None and collector.take(b"\2" + pieces[0][1:]) is None
    wrong = pieces[1][:-1] + b"\1"
    assert [collector.take(own) for own in (pieces[0], wrong, pieces[2])] == [None] * 3
    assert "hash" in collector.problem
    collector.take(next(file_packets(b"\1" * 600, 1)))  # another file's piece is not mixed in
    assert [collector.take(own) for own in pieces[::-1]] == [None, None, bytes(600)]
