import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import mode_s
import orbgrand
from orbgrand.paper._setting import QUERIES


@pytest.mark.parametrize(
    ("spec", "is_sparse", "is_far"),
    [
        ("ft8", True, False),
        ("ccsds-ldpc:256,128", True, True),
        ("polar:256,128", False, True),
        ("ebch:128,22", False, False),
    ],
)
def test_info_says_what_is_sparse_and_where_ml_falls_short(cli, spec, is_sparse, is_far):
    output = " ".join(cli("info", spec)[1].split())
    assert ("sparse: yes" in output, "far from maximum likelihood" in output) == (is_sparse, is_far)


def test_info_describes_and_warns(cli):
    output = cli("info", "ebch:128,113", "--alist", "h.alist")[1]
    assert "distance: 6" in output and "0.8828" in output and "warning" not in output
    assert orbgrand.code("file:h.alist").is_even
    assert "too many for guessing" in cli("info", "random:128,70")[1]
    assert cli("info", "bch:127,112") == (2, "", "orbgrand info: no BCH code (127,112); nearest: 113, 106\n")


@pytest.fixture
def sky():
    rng = np.random.default_rng(0)
    frames = mode_s.squitters(40, rng)
    return mode_s.transmit(frames, 2.4e6, 20, rng).view(np.float32), [
        f"*{one.hex()};" for one in mode_s.as_bytes(frames)
    ]


@pytest.mark.parametrize(
    ("form", "kind", "gain", "offset"), [("cu8", "u1", 5, 128), ("ci16", "<i2", 99, 0), ("cf32", "<f4", 1, 0)]
)
def test_adsb_reads_raw_files(cli, sky, form, kind, gain, offset):
    (sky[0] * gain + offset).astype(kind).tofile("sky")
    assert cli("adsb", "sky", "--rate", "2.4e6", "--format", form)[1].split() == sky[1]


def test_adsb_reads_sigmf_and_refuses_a_contradiction(cli, sky):
    (sky[0] * 99).astype("<i2").tofile("sky.sigmf-data")
    header = {"core:datatype": "ci16_le", "core:sample_rate": 2.4e6, "core:version": "1.0.0"}
    Path("sky.sigmf-meta").write_text(
        json.dumps({"global": header, "captures": [], "annotations": []}), "utf-8-sig"
    )
    assert cli("adsb", "sky.sigmf-meta")[1].split() == cli("adsb", "sky.sigmf-data")[1].split() == sky[1]
    assert "states the sample rate" in cli("adsb", "sky.sigmf-meta", "--rate", "2e6")[2]
    Path("sky.sigmf-data").unlink()
    assert "missing" in cli("adsb", "sky.sigmf-meta")[2]
    Path("sky.sigmf-meta").write_text("{")
    assert "not a usable SigMF" in cli("adsb", "sky.sigmf-meta")[2]


def test_paper_writes_its_figures_and_tables(cli, monkeypatch):
    monkeypatch.setattr("orbgrand.paper._report._RARE_POINTS", (9.0,))  # each point's pilot takes long
    monkeypatch.setattr(
        "orbgrand.paper._report._ALGORITHMS", (*QUERIES, "ml")
    )  # and so do conditional's lists
    status, report, _ = cli("paper", "--effort", "0.001")
    assert status == 0 and "(695.8)" in report and "## Eta" in report and "nan" not in report
    assert len(list(Path("paper-results").glob("*.png"))) == 4


def test_doctor_passes_this_installation(cli):
    status, output, _ = cli("doctor")
    assert status == 0 and "ok    the blocks import" in output and "ok    the FEC API adapter" in output


@pytest.mark.parametrize(
    ("failure", "advice"),
    [
        ("numpy.core.multiarray failed to import", "numpy mismatch"),
        ("No module named 'gnuradio.gr'", "wrong interpreter"),
    ],
)
def test_doctor_explains_a_broken_gnu_radio(cli, monkeypatch, tmp_path, failure, advice):
    (tmp_path / "gnuradio").mkdir()
    only_here = f"import sys\nif sys.prefix != sys.base_prefix: raise ImportError({failure!r})\ngr = None"
    (tmp_path / "gnuradio/__init__.py").write_text(only_here)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert shutil.which("gnuradio-companion") and advice in cli("doctor")[1]
