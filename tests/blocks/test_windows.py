"""The Qt examples, in a real window."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import air
import plain
from orbgrand.cli import main
from orbgrand.simulation import load_results, simulate
from scripts import output_of


def drive(folder, name, tmp_path, *arguments, env=os.environ):
    script = Path(__file__).with_name("drive_window.py"), folder, name, tmp_path / "window.png"
    command = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", sys.executable, *script, *map(str, arguments)]
    env = {**env, "XDG_CONFIG_HOME": str(tmp_path)}  # no window size is remembered
    done = subprocess.run(command, capture_output=True, text=True, timeout=250, env=env)
    assert done.returncode == 0 and "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    seen = json.loads(next(line for line in done.stdout.splitlines() if line.startswith("{")))
    assert seen["hidden"] == [0, 0]
    return seen


def test_the_dashboard_counts_each_frame_under_its_own_setting(built, tmp_path):
    seen = drive(built, "dashboard", tmp_path)
    noisy, clean = (seen["points"]["ml"][at] for at in ("2.0", "8.0"))
    assert noisy["wrong"] > noisy["right"] and clean["wrong"] + clean["abandoned"] + clean["lost"] == 0
    assert "95%" in seen["text"] or "below" in seen["text"]
    assert 2 not in seen["after reset"]


def test_the_monitor_needs_no_radio(built, tmp_path):
    seen = drive(built, "link_simulated", tmp_path, 10_000, "--ebn0", 5)
    assert list(seen["points"]) == ["fine-tuned", "orbgrand", "ml"] and "AWGN" not in seen["text"]
    place, counts = max(seen["points"]["ml"].items(), key=lambda point: point[1]["wrong"])
    [ideal] = simulate("bch:127,113", "ml", float(place), min_errors=1000)
    assert counts["wrong"] / (counts["wrong"] + counts["right"]) == pytest.approx(ideal.bler, rel=0.25)


def test_a_sweep_through_soapy_draws_the_simulated_curve(built, soapy, tmp_path):
    path, frames = tmp_path / "air.cf32", 5 * 3600
    radio = "--device", f"driver=file,path={path}", "--frequency", "434M"
    output_of(built, "link_transmit", *radio, "--sweep", 4, "--frames", frames, env=soapy)
    samples = signal.resample_poly(np.fromfile(path, np.complex64), 5, 2) * 0.2
    noise_power = 0.1**2 * 10 / (2 * 113 / 127) / 10**0.7  # 7 dB at the top
    noise = plain.complex_noise(np.random.default_rng(0), len(samples), noise_power)
    (samples * air.tone(31e3 / 2.5e6, len(samples)) + noise + 0.2).astype(np.complex64).tofile(path)
    options = "--device", f"driver=airspy,path={path}", *radio[2:], "--output", tmp_path / "curve.csv"
    drive(built, "link_monitor", tmp_path, frames, *options, env=soapy)
    measured = [
        one for one in load_results(tmp_path / "curve.csv") if one.algorithm == "ml" and one.frames > 1500
    ]
    assert [round(one.ebn0_db) for one in measured] == [3, 4, 5, 6, 7]
    for point in measured[:3]:
        worse, better = simulate(
            "bch:127,113", "ml", [point.ebn0_db - 0.3, point.ebn0_db + 0.3], min_errors=300
        )
        assert better.bler < point.bler_high and point.bler_low < worse.bler
    assert main(["plot", str(tmp_path / "curve.csv")]) == 0
