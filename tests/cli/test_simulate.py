import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from orbgrand.cli import main
from orbgrand.simulation import load_results, simulate

COMMAND = ("simulate", "--code", "bch:63,51", "--algorithm", "ml", "orbgrand", "--seed", "1")
LONG = {"code": "bch:63,51", "algorithms": ["ml", "orbgrand"], "ebn0_db": 5, "seed": 1, "min_errors": 0}


def test_piped_output_is_plain_and_the_file_plots(cli):
    status, output, _ = cli(*COMMAND, "--ebn0", "-1:0:0.5", "4", "--max-frames", "1e3", "--output", "r.csv")
    assert status == 0 and "\x1b" not in output and len(output.splitlines()) == 9
    with open("r.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["ebn0_db"] for row in rows[::2]] == ["-1.0", "-0.5", "0.0", "4.0"]
    assert float(rows[0]["bler_low"]) < float(rows[0]["bler"]) < float(rows[0]["bler_high"])
    for name, magic in (("a.png", b"PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<svg")):
        assert (
            cli("plot", "r.csv", "r.csv", "-o", name, "--ml-bound")[0] == 0
            and magic in Path(name).read_bytes()[:400]
        )


def test_a_terminal_gets_a_live_table(cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    output = cli(*COMMAND, "--ebn0", "3")[1]
    assert "\x1b" in output and "errors" in output


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--ebn0", "7:4:1"], "START:STOP:STEP"),
        (["--ebn0", "4:5:0"], "START:STOP:STEP"),
        (["--ebn0", "4", "--algorithm", "ml:querys=5"], "decoder option"),
        (["--ebn0", "4", "--output", "r.txt"], ".csv or .json"),
        (["--ebn0", "4", "--output", "no/r.csv"], "No such file"),
    ],
)
def test_bad_arguments_name_the_cause(cli, words, cause):
    status, _, errors = cli(*COMMAND, *words)
    assert status == 2 and cause in errors and not os.listdir()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_to_the_same_counts(tmp_path, how):
    path = tmp_path / "r.csv"
    command = [
        sys.executable,
        "-m",
        "orbgrand",
        *COMMAND,
        "--ebn0",
        "5",
        "--min-errors",
        "0",
        "--output",
        path,
    ]
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while process.poll() is None and not (path.exists() and load_results(path)[0].frames):
            time.sleep(0.05)
        process.send_signal(how)
    saved = load_results(path)[0]
    assert saved.stopped == "unfinished" and process.returncode in (130, -signal.SIGKILL)
    frames = saved.frames + 50_000
    assert simulate(**LONG, max_frames=frames, output=path) == simulate(**LONG, max_frames=frames)


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr("orbgrand.simulation._run._REPORT_SECONDS", 0.05)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **options) as cluster:
        with Client(cluster) as client:
            victims = list(client.run(os.getpid).values())[:1]

        def kill_one(point):
            if victims and point[0].stopped == "unfinished":
                os.kill(victims.pop(), signal.SIGKILL)

        results = simulate(
            **LONG, max_frames=2_000_000, scheduler=cluster.scheduler_address, progress=kill_one
        )
    assert not victims and results == simulate(**LONG, max_frames=2_000_000)


@pytest.mark.parametrize("taps", [["0.8", "-0.3+0.5j"], ["0.8,", "-0.3+0.5i"], ["[0.8, (-0.3+0.5j)]"]])
def test_taps_as_people_type_them(tmp_path, taps):
    words = ["simulate", "--code", "golay", "--algorithm", "sequence", "--ebn0", "2", "--differential"]
    assert main([*words, "--taps", *taps, "-o", str(tmp_path / "out.csv")]) == 0
    assert load_results(tmp_path / "out.csv")[0].channel == "awgn, taps 0.8 -0.3+0.5j, differential"
    assert main([*words, "--taps", "echo"]) == main([*words, "--taps", "0,8", "0,6"]) == 2
