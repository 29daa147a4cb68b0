import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import plain
from orbgrand.link import ErrorCounts
from orbgrand.modem._gaussian import normals
from orbgrand.simulation import Channel, load_results, plot_results, save_measured, simulate
from orbgrand.simulation._fingerprint import DEFAULTS

RUN = {"code": "bch:63,51", "algorithms": ["ml", "orbgrand:max_queries=50"], "ebn0_db": [4, 5], "seed": 3}


def test_the_noise_is_gaussian_far_into_its_tails():
    values = normals(np.random.default_rng(0), 20_000_000)
    assert stats.kstest(values[:1_000_000], "norm").pvalue > 1e-3
    for limit in (1, 2, 3, 4, 4.5):
        assert plain.counts_agree((np.abs(values) > limit).sum(), 2 * stats.norm.sf(limit) * len(values), 3)
    for lag in (1, 32):
        assert abs(np.corrcoef(values[lag:1_000_000] ** 2, values[: 1_000_000 - lag] ** 2)[0, 1]) < 4e-3


@pytest.mark.parametrize(
    ("modulation", "kind", "formula"),
    [
        ("bpsk", "awgn", lambda snr: stats.norm.sf((2 * snr) ** 0.5)),
        ("qpsk", "awgn", lambda snr: stats.norm.sf((2 * snr) ** 0.5)),
        ("8psk", "awgn", lambda snr: 2 / 3 * stats.norm.sf((6 * snr) ** 0.5 * math.sin(math.pi / 8))),
        ("16qam", "awgn", lambda snr: 0.75 * stats.norm.sf((0.8 * snr) ** 0.5)),
        ("bpsk", "rayleigh", lambda snr: (1 - (snr / (1 + snr)) ** 0.5) / 2),
        ("qpsk", "rayleigh", lambda snr: (1 - (snr / (1 + snr)) ** 0.5) / 2),
    ],
)
def test_channels_meet_the_textbook_and_give_true_llrs(modulation, kind, formula):
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (4001, 127), dtype=np.uint8)
    llr = Channel(modulation, kind).transmit(bits, 0.5, 10.0, rng)
    errors = ((llr > 0) != bits).sum()
    assert plain.counts_agree(errors, formula(5.0) * bits.size, 3)
    assert plain.counts_agree(errors, (1 / (1 + np.exp(np.minimum(np.abs(llr), 80)))).sum(), 3)


def test_counts_hang_together():
    best, limited = simulate(**RUN | {"ebn0_db": 3})
    assert best.frames == limited.frames and best.stopped == "errors" and best.block_errors >= 100
    assert best.counts.ml_errors == best.block_errors < limited.block_errors
    assert limited.counts.abandoned > 0 and limited.p999_queries == 50
    assert best.bler_low < best.bler < best.bler_high and best.bler * 0.02 < best.ber < best.bler


def test_each_limit_is_named():
    assert [(r.stopped, r.frames) for r in simulate("bch:63,51", "ml", 9, max_frames=5000)] == [
        ("frames", 5000)
    ]
    assert simulate("bch:63,51", "ml", 12, max_seconds=0.05)[0].stopped == "time"


@pytest.mark.parametrize("name", ["r.csv", "r.JSON"])
def test_workers_and_resuming_change_no_count(tmp_path, name):
    straight = simulate(**RUN, workers=1)
    assert simulate(**RUN, workers=5) == straight
    simulate(**RUN | {"ebn0_db": 5}, max_frames=5001, output=tmp_path / name)
    assert simulate(**RUN, output=tmp_path / name) == straight == load_results(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    "change",
    [{"seed": 4}, {"code": "bch:63,45"}, {"algorithms": "ml"}, {"max_queries": 99}, {"modulation": "qpsk"}],
)
def test_other_settings_are_never_merged(tmp_path, change):
    path = tmp_path / "r.csv"
    simulate(**RUN, max_frames=10, output=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="other settings"):
        simulate(**RUN | change, max_frames=10, output=path)
    assert path.read_bytes() == before
    assert simulate(**RUN | change, max_frames=10, output=path, overwrite=True) == load_results(path)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "notes", "not a result file"),
        (lambda text: text[:-40], "line 5"),
        (lambda text: text.replace(",2\n", ",3\n"), "version is 3"),
        (lambda text: text.replace("4.0,10,", "4.0,11,"), "contradict"),
        (lambda text: text + text.splitlines()[1], "repeats"),
        (lambda text: "\n".join(text.splitlines()[:-1]), "missing"),
    ],
)
def test_a_foreign_or_damaged_file_is_left_alone(tmp_path, damage, cause):
    path = tmp_path / "r.csv"
    simulate(**RUN, max_frames=10, output=path)
    path.write_text(text := damage(path.read_text()))
    with pytest.raises(ValueError, match=cause):
        simulate(**RUN, output=path)
    assert path.read_text() == text


@pytest.mark.parametrize("name", ["version-1.csv", "version-1.json", "version-2.csv", "version-2.json"])
def test_stored_files_still_open_and_resume(tmp_path, name):
    """These files are never made again: they stand for what users have kept."""
    (tmp_path / name).write_bytes((Path(__file__).parent / "stored" / name).read_bytes())
    assert [result.frames for result in load_results(tmp_path / name)] == [100] * 4
    assert simulate(**RUN, output=tmp_path / name) == simulate(**RUN)


def test_a_name_in_a_spreadsheets_code_page(tmp_path):
    text = (plain.ROOT / "tests/core/stored/version-2.csv").read_text().replace("\nml,", "\nmesuré,")
    (tmp_path / "a.csv").write_text(text, "cp1252", newline="\r")
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert "mesuré" in [result.algorithm for result in load_results(tmp_path / "a.csv")]


def test_json_states_its_version(tmp_path):
    simulate(**RUN, max_frames=10, output=tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["version"] == 2


def test_plots_tell_runs_apart():
    results = simulate(**RUN | {"ebn0_db": [3, 9]}, max_frames=999) + simulate(
        "golay", "ml", 3, max_frames=999
    )
    labels = [text.get_text() for text in plot_results(results).axes[0].get_legend().get_texts()]
    assert labels == ["ml, bch:63,51", "orbgrand:max_queries=50, bch:63,51", "ml, golay"]


def test_a_label_names_its_algorithm_unless_its_options_do():
    results = simulate("golay", {"grand": {}, "mine": {"algorithm": "grand"}, "ml": {"max_queries": 999}}, 3)
    assert results[0].counts == results[1].counts and results[2].block_errors < results[0].block_errors


def test_two_runs_cannot_share_a_file(tmp_path):
    def intrude(_):
        with pytest.raises(ValueError, match="another run"):
            simulate(**RUN, output=tmp_path / "r.csv", overwrite=True)

    assert simulate(**RUN, output=tmp_path / "r.csv", progress=intrude) == load_results(tmp_path / "r.csv")


def test_a_new_keyword_does_not_stop_a_run_from_resuming(monkeypatch):
    before = simulate(**RUN, max_frames=10)
    monkeypatch.setitem(DEFAULTS, "keyword_of_a_later_release", 3)
    assert simulate(**RUN, max_frames=10) == before


def test_a_run_is_left_alone_when_its_decoders_answers_have_changed(tmp_path, monkeypatch):
    path = tmp_path / "r.csv"
    simulate(**RUN, max_frames=10, output=path)
    before = path.read_bytes()
    monkeypatch.setattr(
        "orbgrand.simulation._experiment.answers_version", lambda _, own: 3 if own["algorithm"] == "ml" else 1
    )
    with pytest.raises(ValueError, match="answers of ml have changed"):
        simulate(**RUN, output=path)
    assert path.read_bytes() == before


def test_sequence_runs_beside_the_others_on_a_channel_with_memory(tmp_path):
    options = {"taps": [3.1, 2.53], "min_errors": 0, "output": tmp_path / "echo.csv"}
    simulate("bch:127,113", ["ml", "sequence"], 5, max_frames=1500, **options)
    ml, sequence = simulate("bch:127,113", ["ml", "sequence"], 5, max_frames=4000, **options)
    assert plain.counts_agree(ml.block_errors, 584) and plain.counts_agree(sequence.block_errors, 83)
    assert ml.ml_bound == 0 and sequence.ml_bound == sequence.bler and ml.channel == "awgn, taps 3.1 2.53"
    assert [ml, sequence] == simulate(
        "bch:127,113", ["ml", "sequence"], 5, max_frames=4000, **options | {"output": None}
    )
    with pytest.raises(ValueError, match=r"other settings \(channel awgn, taps 3.1 2.53\)"):
        simulate("bch:127,113", ["ml", "sequence"], 5, differential=True, **options)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_without_memory_sequence_is_ml(modulation):
    ml, sequence = simulate("bch:31,21", ["ml", "sequence"], 3, modulation=modulation)
    assert ml.counts.bit_errors == sequence.counts.bit_errors > 0


def test_differential_coding_costs_sequence_little():
    options = {"modulation": "qpsk", "min_errors": 0, "max_frames": 3000}
    ml, sequence = simulate("bch:127,113", ["ml", "sequence"], 5, differential=True, **options)
    assert 0 < 5 * sequence.bler < ml.bler < 0.2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channel": "rayleigh"}, "sequence needs the channel awgn"),
        ({"channel": "rayleigh", "taps": [1, 1]}, "need the channel awgn"),
        ({"sampling": "importance"}, "draws soft bits"),
        ({"min_confidence": 0.5}, "no confidence"),
    ],
)
def test_what_sequence_cannot_do_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        simulate("hamming:7,4", "sequence", 3, **options)


def test_a_measurement_is_drawn_as_the_monitor_draws_it(tmp_path):
    points = {
        3.0: ErrorCounts(700, 300),
        3.3: ErrorCounts(9, 1),
        4.0: ErrorCounts(950, 40, lost=10, unsized=1),
    }
    save_measured(tmp_path / "link.csv", [("ml", points), ("mine", {3.0: points[3.0]})], "bch:127,113", 113)
    with pytest.warns(UserWarning, match="mine is drawn without its simulated curve"):
        [axes] = plot_results(tmp_path / "link.csv", simulated=True).axes
    drawn = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    assert drawn["ml (a lower bound)"][0].get_xdata().tolist() == [3, 4]
    places, rates = drawn["ml, simulated over AWGN"].get_data()
    assert list(places) == [2.5, 3, 3.5, 4, 4.5] and rates[3] == pytest.approx(0.048, rel=0.25)
