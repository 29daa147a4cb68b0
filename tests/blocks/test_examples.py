"""Every example, compiled by grcc and run as a user would run it."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import mode_s
import orbgrand
import plain
from orbgrand.simulation import simulate

EXAMPLES = sorted((plain.ROOT / "examples").glob("*.grc"))
pytestmark = pytest.mark.xdist_group("examples")


def grcc(folder, *flowgraphs):
    command = [sys.executable, "-m", "orbgrand", "grc", "--compile", folder, *flowgraphs]
    return subprocess.run(command, capture_output=True, text=True, timeout=200)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    done = grcc(folder, *EXAMPLES)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder


@pytest.fixture(scope="module")
def soapy(tmp_path_factory):
    """An environment in which the file-backed driver is Soapy's only module."""
    folder, source = tmp_path_factory.mktemp("soapy"), Path(__file__).with_name("soapy_file_driver.cc")
    subprocess.run(
        ["g++", "-std=c++17", "-shared", "-fPIC", source, "-lSoapySDR", "-o", folder / "file.so"], check=True
    )
    return os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder)}


def output_of(folder, name, *arguments, env=None):
    command = [sys.executable, folder / f"{name}.py", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, env=env)
    assert done.returncode == 0, done.stderr
    return done.stdout


def output_until(enough, folder, name, *arguments, env):
    """Run an endless example, and stop it as Ctrl-C would."""
    command, text = ["timeout", "-k5", "200", sys.executable, folder / f"{name}.py", *arguments], ""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        while not enough(text) and (line := process.stdout.readline()):
            text += line
        process.send_signal(signal.SIGINT)
        process.communicate()
    return text


def counts(text):
    """Return (frames, block errors) of each BLER line."""
    rows = re.findall(r"(\d+) frames, (\d+) wrong, (\d+) abandoned, (\d+) lost", text)
    return [(int(frames), sum(map(int, errors))) for frames, *errors in rows]


def test_every_example_has_a_test():
    assert all(f'built, "{path.stem}"' in Path(__file__).read_text() for path in EXAMPLES)


def test_the_links_agree_with_the_core(built):
    [core] = simulate("bch:127,113", "fine-tuned", 5.0, min_errors=0, max_frames=50_001)
    for text in (
        output_of(built, "bch_link", "--frames", 50_001),
        output_of(built, "channel_model_link", "--frames", 50_001),
    ):
        [(frames, errors)] = counts(text)
        assert frames == 50_001 and plain.counts_agree(errors, core.block_errors)


def test_the_fec_api_forms_agree(built):
    stream, tagged = counts(output_of(built, "fec_api"))
    assert stream == tagged and stream[0] == 20_000 and plain.counts_agree(stream[1], 20_000 * 2.2e-3)


def test_real_soft_bits_from_a_file(built, data, tmp_path):
    files = "--soft-bits", data / "adsb/noisy_soft_bits.f32", "--output", tmp_path / "out"
    text = output_of(built, "decode_file", *files, "--spec", "crc:112,88,mode-s")
    sent = [
        bytes.fromhex(line.strip("*;"))[:11] for line in (data / "adsb/noisy_sent.txt").read_text().split()
    ]
    decoded = np.fromfile(tmp_path / "out", np.uint8).reshape(209, 11)
    right = {place for place, frame in enumerate(decoded) if frame.tobytes() == sent[place]}
    abandoned = {int(offset) // 11 for offset in re.findall(r"Offset: (\d+)", text)}
    assert len(right - abandoned) >= 138 and right | abandoned == set(range(209))


def test_the_loopback_link(built):
    [(frames, errors)] = counts(output_of(built, "link_loopback", "--frames", 3000, "--ebn0", 7))
    assert frames > 2950 and errors < 40


def test_the_link_through_soapy(built, soapy, tmp_path):
    radio = "--device", f"driver=file,path={tmp_path / 'air.cf32'}", "--frequency", "434M", "--gain", "7"
    tuning = output_of(built, "link_transmit", *radio, "--frames", 3600, env=soapy)
    assert {"frequency 434000000", "rate 1000000", "gain 7"} <= set(tuning.splitlines())
    frames, errors = counts(output_until(counts, built, "link_receive", *radio, "--skip", "100", env=soapy))[
        0
    ]
    assert errors < 0.02 * frames  # the file's ends do not join
    frames, errors = counts(output_of(built, "link_receive", "--recording", tmp_path / "air.cf32"))[-1]
    assert frames > 1500 and errors == 0


def test_adsb_from_a_file_and_through_soapy(built, soapy, tmp_path):
    rng = np.random.default_rng(0)
    frames = mode_s.squitters(50, rng)
    mode_s.transmit(frames, 2e6, 18, rng).tofile(tmp_path / "sky.cf32")
    lines = [f"*{frame.hex()};" for frame in mode_s.as_bytes(frames)]
    assert output_of(built, "adsb", "--recording", tmp_path / "sky.cf32").split() == lines
    device = "--device", f"file,path={tmp_path / 'sky.cf32'}"
    text = output_until(lambda text: lines[-1] in text, built, "adsb", *device, env=soapy)
    assert "frequency 1090000000" in text and re.findall(r"\*.*", text) == lines


_DRIVE_DASHBOARD = """
import importlib, os, sys
from PyQt5 import Qt
sys.path.insert(0, sys.argv[1])
application = Qt.QApplication([])
top = getattr(importlib.import_module(sys.argv[2]), sys.argv[2])()
top.start()
top.show()
if hasattr(top, "flowgraph_started"):  # in later releases the probes wait for it
    top.flowgraph_started.set()
for ebn0 in (3, 7):
    top.set_ebn0(ebn0)
    for attempt in range(20):  # frames from before the change may still be in the buffers
        top.right_bler.reset()
        while top.right_bler.frames() < 3000 or not top._left_bler_label_label.text():
            application.processEvents()
        bler = top.right_bler.bler()
        if bler > 0.2 if ebn0 == 3 else bler < 0.01:
            break
    print(bler)
print(top._left_bler_label_label.text(), flush=True)
os._exit(0)
"""


def drive(folder, name):
    command = ["xvfb-run", "-a", sys.executable, "-c", _DRIVE_DASHBOARD, folder, name]
    return subprocess.run(
        command, stdout=subprocess.PIPE, text=True, timeout=200, check=True
    ).stdout.splitlines()


def test_the_dashboard_follows_its_slider(built):
    *_, noisy, clean, label = drive(built, "dashboard")
    assert float(noisy) > 0.2 > 20 * float(clean) and "95%" in label


def edited_example(tmp_path, name, block, **parameters):
    flowgraph = yaml.safe_load((plain.ROOT / f"examples/{name}.grc").read_text())
    next(one for one in flowgraph["blocks"] if one["name"] == block)["parameters"] |= parameters
    (tmp_path / "edited.grc").write_text(yaml.safe_dump(flowgraph))
    return tmp_path / "edited.grc"


def test_an_awkward_path_survives_code_generation(tmp_path):
    path = tmp_path / 'Zoë\'s "best" code, v2 ${x}.alist'
    orbgrand.code("bch:31,21").save_alist(path)
    flowgraph = edited_example(
        tmp_path, "bch_link", "code", source="file", path=str(path), file_options="extend"
    )
    assert grcc(tmp_path, flowgraph).returncode == 0
    assert str(path) in output_of(tmp_path, "bch_link", "--frames", 10)


@pytest.mark.parametrize(
    ("block", "parameters", "cause"),
    [
        ("code", {"spec": "bch:127,112"}, "nearest: 113"),
        ("decoder", {"max_queries": "0"}, "1 <= max_queries"),
    ],
)
def test_companion_names_a_wrong_parameter(tmp_path, block, parameters, cause):
    done = grcc(tmp_path, edited_example(tmp_path, "bch_link", block, **parameters))
    assert done.returncode and cause in done.stdout + done.stderr


def test_the_blocks_in_no_example_build_from_their_definitions(tmp_path):
    def block(name, kind, **parameters):
        return {"name": name, "id": kind, "parameters": parameters, "states": {"state": "enabled"}}

    flowgraph = {
        "options": {"parameters": {"id": "packets", "generate_options": "no_gui"}, "states": {}},
        "blocks": [
            block("code", "orbgrand_code", spec="crc:48,32,x25"),
            block("encoder", "orbgrand_pdu_encoder", variable_length="True"),
            block("decoder", "orbgrand_pdu_decoder", variable_length="True"),
        ],
        "connections": [["encoder", "out", "decoder", "in"]],
        "metadata": {"file_format": 1},
    }
    (tmp_path / "packets.grc").write_text(yaml.safe_dump(flowgraph))
    assert grcc(tmp_path, tmp_path / "packets.grc").returncode == 0
    subprocess.run([sys.executable, "-c", "import packets; packets.packets()"], cwd=tmp_path, check=True)
