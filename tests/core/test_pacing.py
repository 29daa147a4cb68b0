from orbgrand._support.pacing import Pacer


def test_a_slice_grows_by_steps_and_shrinks_at_once_to_what_its_time_affords():
    pacer, sizes = Pacer(0.125, 100), []
    for seconds_a_frame in (1e-6, 1e-6, 1e-6, 1 / 64, 5.0):
        pacer.record(pacer.frames, pacer.frames * seconds_a_frame)
        sizes.append(pacer.frames)
    assert sizes == [8, 64, 100, 8, 1]
